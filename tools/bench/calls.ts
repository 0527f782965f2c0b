/** Whole calls of the built executable, against an empty Deno program. */
import { type Call, race, run } from "./measure.ts";
import { ratio, round, table } from "./report.ts";
import { auth, times, type Workload, type Workloads } from "./workloads.ts";

const ROUNDS = 101;

/** CanAccess, SetDomain and DomainInfo. */
export function wholeCalls(workloads: Workloads): void {
  const empty = emptyProgram(workloads);
  const row = (
    name: string,
    callOf: (round: number) => Call,
    most: { time: number; memory?: number },
  ): string[] => {
    const [base, own] = race(ROUNDS, [() => empty, callOf]);
    return [
      name,
      round(base.ms),
      round(own.ms),
      ratio(own.ms / base.ms, most.time),
      ratio(own.megabytes / base.megabytes, most.memory),
    ];
  };
  const canAccess = ({ dir, questions }: Workload) => (at: number): Call => {
    const { operation, user, object, allowed } =
      questions[at % questions.length];
    const answer = allowed ? "Success\n" : "Error: access denied\n";
    return auth(dir, ["CanAccess", operation, user, object], answer);
  };
  const setDomain = ({ name, dir, questions }: Workload, time: number) => {
    const words = (at: number): string[] => [questions[at].user, `new${at}`];
    const call = (at: number): Call => auth(dir, ["SetDomain", ...words(at)]);
    const result = row(`SetDomain, ${name}`, call, { time });
    for (const [user, domain] of times(ROUNDS + 1, words)) {
      run(auth(dir, ["DomainInfo", domain], `${user}\n`));
    }
    return result;
  };
  const shapes = [1e3, 1e5, 1e6].map((users) => workloads.shape(users));
  const [, large, huge] = shapes;
  const domainInfo = (at: number): Call => {
    const group = 1 + at * 97;
    const users = times(10, (digit) => `user${group}${digit}\n`).join("");
    return auth(large.dir, ["DomainInfo", `group${group}`], users);
  };

  table(["Whole call", "Empty, ms", "auth, ms", "Time", "Peak memory"], [
    ...shapes.map((load) =>
      row(`CanAccess, ${load.name}`, canAccess(load), {
        time: 1.3,
        memory: 1.5,
      })
    ),
    ...workloads.given().map((load) =>
      row(`CanAccess, ${load.name}`, canAccess(load), { time: 1.6 })
    ),
    setDomain(large, 2),
    setDomain(huge, 6),
    row(`DomainInfo, ${large.name}`, domainInfo, { time: 2.5 }),
  ]);
}

/** Compiled if auth is; else Deno itself, with no launcher before it. */
function emptyProgram(workloads: Workloads): Call {
  const source = workloads.write("empty.js", []);
  const [deno, bare] = [Deno.execPath(), ["--no-config", "--no-lock", source]];
  if (!Deno.readTextFileSync(".build/route").includes("deno compile")) {
    return { command: [deno, "run", ...bare], prints: "" };
  }
  const program = workloads.path("empty");
  run({ command: [deno, "compile", "-q", "-o", program, ...bare], prints: "" });
  return { command: [program], prints: "" };
}
