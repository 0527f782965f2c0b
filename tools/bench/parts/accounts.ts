/** Log-ins, sign-ups and bursts of changes, at 100,000 users. */
import { Auth, hashPassword } from "../../../lib/mod.ts";
import {
  ask,
  inTurns,
  median,
  race,
  run,
  timed,
  timedInTurns,
} from "../measure.ts";
import { comparison, round, table } from "../report.ts";
import { times, type Workloads } from "../workloads.ts";

const LIB = new URL("../../../lib", import.meta.url).href;

/** The targets for a service. */
export async function accounts(workloads: Workloads): Promise<void> {
  const { questions, ...shape } = workloads.shape(1e5);
  const dir = workloads.copy(shape.dir);
  using auth = Auth.open(dir);
  const secret = await hashPassword("p");
  const users = times(150, (at) => questions[at].user);
  await auth.update((policy) =>
    users.forEach((user) => policy.setPassword(user, secret))
  );

  let changes = 0;
  const change = (): Promise<void> =>
    auth.setDomain(questions[changes % 1e4].user, `more${changes++}`);
  const burst = await timedInTurns(21, [
    change,
    () => Promise.all(times(300, change)),
  ]);

  const revocation = async (): Promise<number> => {
    await auth.addAccess("edit", "group1", "type1");
    return await timed(() =>
      auth.update((policy) => policy.removeAccess("edit", "group1", "type1"))
    );
  };
  const [atRest, underLoad]: number[][] = [[], []];
  for (let at = 0; at < 21; at++) atRest.push(await revocation());
  let left = 200;
  const signUps = times(left, async (at) => {
    const secret = await hashPassword("p");
    await auth.update((policy) => {
      policy.addUser(`new${at}`, secret);
      policy.setDomain(`new${at}`, "group1");
    });
    left--;
  });
  while (left > 0) underLoad.push(await revocation());
  await Promise.all(signUps);

  const stamps = new Map(
    await Promise.all(
      users.map(async (user) => [user, await auth.logIn(user, "p")] as const),
    ),
  );
  const asked = times(1e4, (at) => questions[at % 150]);
  const loggedIn = asked.map((question) => ({ ...question, allowed: true }));
  const checks = inTurns(41, [
    () => ask(auth.canAccess.bind(auth), asked),
    () => ask((_, user) => auth.isLoggedIn(user, stamps.get(user)), loggedIn),
  ]).map(median);

  table(["Accounts", "Base", "Measured", "Ratio"], [
    comparison("300 changes at once, over one, ms", burst, 10),
    comparison(
      "A revocation during 200 sign-ups, over one at rest, ms",
      [atRest, underLoad].map(median),
      3,
    ),
    comparison("isLoggedIn, over Auth.canAccess, µs", checks, 2),
  ]);
  memory(workloads, dir, users);
}

function memory(workloads: Workloads, dir: string, users: string[]): void {
  const script = (lines: string[]): string[] => [
    ...[Deno.execPath(), "run", "--no-config", "-RW", "--v8-flags=--expose-gc"],
    workloads.write("script.js", lines),
  ];
  const bursts = script([
    `import { Auth } from "${LIB}/mod.ts";`,
    `const [auth, users] = [Auth.open(${JSON.stringify(dir)}), ${
      JSON.stringify(users)
    }];`,
    "while (users.length > 0) {",
    '  const stamps = await Promise.all(users.splice(0, 50).map((user) => auth.logIn(user, "p")));',
    "  console.log(stamps.every(Boolean));",
    "}",
  ]);
  const [{ megabytes, ms }] = race(1, [
    () => ({ command: bursts, prints: "true\n".repeat(3) }),
  ]);

  // Without the hashing, which would take half a day.
  const flood = script([
    `import { Throttle } from "${LIB}/accounts/throttle.ts";`,
    "const throttle = new Throttle();",
    "const fail = (name) => throttle.attempt(name, async () => {}).catch(({ code }) => code);",
    "const used = () => (gc(), Deno.memoryUsage().heapUsed / 2 ** 20);",
    'for (let at = 0; at < 5; at++) await fail("ann");',
    "const before = used();",
    "for (let at = 0; at < 1e6; at++) await fail(`name${at}`);",
    "console.error(used() - before);",
    'await fail("ann");',
    'console.log(await fail("ann"));',
  ]);
  const grown = parseFloat(
    run({ command: flood, prints: "too_many_attempts\n" }).err,
  );
  table(["Memory", "MB"], [
    [
      `Peak through three bursts of 50 log-ins, which took ${round(ms)} ms`,
      `${round(megabytes)} (${megabytes <= 200 ? "within" : "MISSES"} 200)`,
    ],
    ["The throttle after a million names", round(grown)],
  ]);
}
