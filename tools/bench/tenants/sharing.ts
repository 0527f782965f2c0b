/** What roles, folders and shares cost a check, and changing them. */
import { Auth, type Policy } from "../../../lib/mod.ts";
import { checkEntry, contest, type Entry } from "../contest.ts";
import { libraries, snapshotOf } from "../contest.ts";
import { ask, inAsyncTurns, median, run, timed } from "../measure.ts";
import { warmChecks } from "../measure.ts";
import { comparison, comparisonOfRounds, table } from "../report.ts";
import { auth as call, type Workloads } from "../workloads.ts";
import { type StoreName, Tenants } from "./policies.ts";
import { addAll, Tenant } from "./tenant.ts";

/** Checks beside those at 100,000 users, and large changes beside one grant. */
export async function sharing(workloads: Workloads): Promise<void> {
  const tenants = new Tenants(workloads, "sharing");
  const plain = workloads.shape(1e5);
  const calls = contest(workloads, 51, [plain, tenants].map(checkEntry));
  const rows = [
    comparisonOfRounds(
      "A warm check, over one at 100,000 users, µs",
      await plainAndTenantChecks(workloads, tenants),
      2,
    ),
    comparison(
      "A whole CanAccess, over the same, ms",
      calls.map(({ ms }) => ms),
      1.15,
    ),
    ...await changeCalls(workloads, tenants),
  ];
  for (const store of tenants.stores) {
    if (store !== "A folder") rows.push(...await changes(tenants, store));
  }
  table(["Roles, folders and shares", "Reference", "Measured", "Ratio"], rows);
}

/** The times of a warm check at 100,000 users, and of one among the tenants. */
async function plainAndTenantChecks(
  workloads: Workloads,
  { name, dir, questions }: Tenants,
): Promise<number[][]> {
  const plain = workloads.shape(1e5);
  const builds = await libraries(workloads, dir);
  const [usual, own, base] = warmChecks([
    snapshotOf({ Auth, dir: plain.dir }, plain.questions),
    ...builds.map((build) => snapshotOf(build, questions)),
  ]);
  workloads.base?.record(`A snapshot's check, ${name}, µs`, [base, own], 1.1);
  return [usual, own];
}

/** A tenant whose root, with its 10,000 documents, moves between two others. */
function newMover(): Tenant {
  return new Tenant("-mover", 25, 10_000);
}

/** The tenant into whose root it moves in a round. */
function hostIn(round: number): Tenant {
  return new Tenant(round % 2);
}

/** The changes as whole calls on a folder. */
async function changeCalls(
  workloads: Workloads,
  tenants: Tenants,
): Promise<string[][]> {
  const dir = workloads.copy(tenants.dir);
  await using auth = Auth.open(dir);
  const mover = newMover();
  await auth.update((policy) => addAll(policy, mover.facts("sharing")));
  const [user] = mover.users;
  const [document] = mover.documents;
  const entry = (words: (round: number) => string[]): Entry => ({
    name: `${words(0)[0]}, ${tenants.name}`,
    dir,
    call: (dir, round) => call(dir, words(round)),
  });
  const rounds = 11;
  const costs = contest(workloads, rounds, [
    entry((round) => ["Grant", `granted${round}`, user, document]),
    entry((round) => ["NestOperation", `verb${round}`, "owner"]),
    entry((round) => ["MoveObject", mover.root, hostIn(round).root]),
  ]);
  const changed = workloads.copyFor("own", dir);
  for (const operation of [`granted${rounds}`, `verb${rounds}`]) {
    run(call(changed, ["CanAccess", operation, user, document]));
  }
  run(call(changed, ["CanAccess", "read", hostIn(rounds).users[6], document]));
  return rowsFor("Whole calls", costs.map(({ ms }) => ms));
}

/** The changes in a running program. They are taken back at the end. */
async function changes(
  tenants: Tenants,
  store: StoreName,
): Promise<string[][]> {
  await using auth = await tenants.open(store);
  const mover = newMover();
  await auth.update((policy) => addAll(policy, mover.facts("sharing")));
  const [owner] = mover.users;
  const [object] = mover.documents;
  /** Times a change that lets the user do the operation on the document. */
  const allowing = async (
    operation: string,
    user: string,
    change: (policy: Policy) => void,
  ): Promise<number> => {
    const check = auth.canAccess.bind(auth);
    ask(check, [{ operation, user, object, allowed: false }]);
    const ms = await timed(() => auth.update(change));
    ask(check, [{ operation, user, object, allowed: true }]);
    return ms;
  };
  const rounds = 101;
  const samples = await inAsyncTurns(rounds, [
    (round) =>
      allowing(
        `granted${round}`,
        owner,
        (policy) => policy.grant(`granted${round}`, owner, object),
      ),
    (round) =>
      allowing(
        `verb${round}`,
        owner,
        (policy) => policy.nestOperation(`verb${round}`, "owner"),
      ),
    (round) => {
      const { root, users } = hostIn(round);
      return allowing(
        "read",
        users[6],
        (policy) => policy.moveObject(mover.root, root),
      );
    },
  ]);
  await auth.update((policy) => {
    mover.removeFrom(policy, "sharing");
    for (let round = 0; round <= rounds; round++) {
      policy.unnestOperation(`verb${round}`, "owner");
    }
  });
  return rowsFor(store, samples.map(median));
}

function rowsFor(where: string, [grant, nest, move]: number[]): string[][] {
  return [
    comparison(
      `${where}: adding to a role, over a grant, ms`,
      [grant, nest],
      2,
    ),
    comparison(
      `${where}: moving 10,000 documents, over a grant, ms`,
      [grant, move],
      2,
    ),
  ];
}
