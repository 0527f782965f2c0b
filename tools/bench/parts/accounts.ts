/** Log-ins, sign-ups and bursts of changes, at 100,000 users. */
import { Auth, hashPassword } from "../../../lib/mod.ts";
import {
  ask,
  costOf,
  inTurns,
  median,
  program,
  run,
  timed,
  timedInTurns,
} from "../measure.ts";
import { comparison, round, table, withLimit } from "../report.ts";
import { times, type Workloads } from "../workloads.ts";

/** What a service does with accounts, each beside its nearest floor. */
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
  const atRest: number[] = [];
  const underLoad: number[] = [];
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

  table(["Accounts", "Reference", "Measured", "Ratio"], [
    comparison("300 changes at once, over one, ms", burst, 10),
    comparison(
      "A revocation during 200 sign-ups, over one at rest, ms",
      [atRest, underLoad].map(median),
      3,
    ),
    comparison("isLoggedIn, over Auth.canAccess, µs", checks, 2),
  ]);
  memory(dir, users);
}

/** Peak memory under bursts of log-ins, and the throttle's under a flood. */
function memory(dir: string, users: string[]): void {
  const { megabytes, ms } = costOf({
    command: program("log_in_bursts.ts", dir, ...users),
    prints: "true\n".repeat(3),
  });
  const flood = run({
    command: program("throttle_flood.ts"),
    prints: "too_many_attempts\n",
  });
  table(["Log-ins", "Measured"], [
    ["Three bursts of 50, ms", round(ms)],
    ["Their peak memory, MB", withLimit(round(megabytes), megabytes, 200)],
    ["The throttle after a million names, MB", round(parseFloat(flood.err))],
  ]);
}
