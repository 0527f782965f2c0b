/** What one tenant's lists and changes cost, as the other tenants multiply. */
import { Auth } from "../../../lib/mod.ts";
import { inAsyncTurns, median, run, timed } from "../measure.ts";
import { comparison, ratio, round, table } from "../report.ts";
import { auth as call, times, type Workloads } from "../workloads.ts";
import { afterWrite, changesTo, deletion, timeChange } from "./changes.ts";
import {
  pageOfObjects,
  queriesOn,
  readableObjects,
  timeQuery,
} from "./lists.ts";
import { type StoreName, Tenants } from "./policies.ts";
import { addAll, type Style, Tenant } from "./tenant.ts";

/** On a folder, a program searches the text for its first lists, and indexes later. */
const WARM_UP_TENANTS = 3;
const LIST_ROUNDS = 21;
const CHANGE_ROUNDS = 15;
/** On a folder, each change copies the whole file. */
const FOLDER_CHANGE_ROUNDS = 3;
/** The most that ten times the tenants may cost. */
const MOST_GROWTH = 2;

/** One of the two policies that are compared, opened on a store. */
interface Side {
  tenants: Tenants;
  auth: Auth;
}

/** Prints a column for each store, and then the rows that stand alone. */
export async function scaling(
  workloads: Workloads,
  style: Style,
): Promise<void> {
  const many = new Tenants(workloads, style);
  const columns: Map<string, string>[] = [];
  const extras: string[][] = [];
  for (const store of many.stores) {
    await using stack = new AsyncDisposableStack();
    const sides: Side[] = [];
    for (const tenants of [many.tenth, many]) {
      const auth = stack.use(await tenants.open(store));
      // This reads a copied folder for the first time, and so indexes it.
      auth.canAccess("read", "nobody", "nothing");
      sides.push({ tenants, auth });
    }
    columns.push(await columnFor(store, sides));
    if (store === "PostgreSQL") {
      extras.push(await mediumTenant(sides[1]), await largeTenant(sides[1]));
    }
  }
  extras.push(await afterOthersWrite(workloads, many));

  table(
    [
      `With ${style}: ms at ${many.name}, and over ${many.tenth.name}`,
      ...many.stores,
    ],
    [...columns[0].keys()].map((row) => [
      row,
      ...columns.map((column) => column.get(row)!),
    ]),
  );
  table([`With ${style}, ms`, "Reference", "Measured", "Ratio"], extras);
}

async function columnFor(
  store: StoreName,
  sides: Side[],
): Promise<Map<string, string>> {
  const { style } = sides[0].tenants;
  const isFolder = store === "A folder";
  const column = new Map<string, string>();
  const setCell = (row: string, [few, many]: number[], most?: number): void => {
    column.set(row, `${round(many)}, ${ratio(many / few, most)}`);
  };

  const warmUps = sides.map(warmUp);
  setCell("The warm-up, which builds the indexes", warmUps.map(sum));
  setCell("Its longest call", warmUps.map((all) => Math.max(...all)));

  // Each round asks about another tenant. Both sides go through equally many,
  // so that they come back to one, and find its rows cached, equally often.
  const cycle = sides[0].tenants.count;
  let turns = WARM_UP_TENANTS;
  const measure = async (
    rounds: number,
    time: (auth: Auth, tenant: Tenant) => Promise<number>,
  ): Promise<number[]> => {
    const samples = await inAsyncTurns(
      rounds,
      sides.map(({ auth, tenants }) => (round) =>
        time(auth, tenants.tenant((turns + round) % cycle))
      ),
    );
    turns += rounds + 1;
    return samples.map(median);
  };

  const example = new Tenant(0);
  for (const row of Object.keys(queriesOn(example, style))) {
    const medians = await measure(LIST_ROUNDS, async (auth, tenant) => {
      const query = queriesOn(tenant, style)[row];
      const time = (): number => timeQuery(auth, query);
      return isFolder ? time() : await afterWrite(auth, tenant, time);
    });
    setCell(row, medians, MOST_GROWTH);
  }
  for (const row of Object.keys(changesTo(example, style))) {
    const medians = await measure(
      isFolder ? FOLDER_CHANGE_ROUNDS : CHANGE_ROUNDS,
      (auth, tenant) => timeChange(auth, changesTo(tenant, style)[row]),
    );
    setCell(row, medians, isFolder ? undefined : MOST_GROWTH);
  }
  return column;
}

/** The milliseconds of every query, for each of the first tenants. */
function warmUp({ auth, tenants }: Side): number[] {
  return times(WARM_UP_TENANTS, (turn) => tenants.tenant(turn))
    .flatMap((tenant) => Object.values(queriesOn(tenant, tenants.style)))
    .map((query) => timeQuery(auth, query));
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value);
}

/** Creating and deleting a tenant of 119 users and 712 documents. */
async function mediumTenant({ auth, tenants }: Side): Promise<string[]> {
  const { style } = tenants;
  const creations: number[] = [];
  const deletions: number[] = [];
  for (const tenant of times(7, (at) => new Tenant(`-m${at}`, 119, 712))) {
    const facts = tenant.facts(style);
    creations.push(
      await timed(() => auth.update((policy) => addAll(policy, facts))),
    );
    const forGood = { ...deletion(tenant, style), undo: () => {} };
    deletions.push(await timeChange(auth, forGood));
  }
  return comparison(
    "PostgreSQL: deleting 119 users and 712 documents, over creating them",
    [median(creations), median(deletions)],
    3,
  );
}

/** A page from a tenant of 16,000 documents, beside its whole list. */
async function largeTenant({ auth, tenants }: Side): Promise<string[]> {
  const { style } = tenants;
  const tenant = new Tenant("-large", 100, 16_000);
  await auth.update((policy) => addAll(policy, tenant.facts(style)));
  const samples = await inAsyncTurns(
    11,
    [readableObjects(tenant, style), pageOfObjects(tenant, style)].map(
      (query) => () => afterWrite(auth, tenant, () => timeQuery(auth, query)),
    ),
  );
  await auth.update((policy) => tenant.removeFrom(policy, style));
  return comparison(
    "PostgreSQL: a page of 50 from 16,000 documents, over all of them",
    samples.map(median),
  );
}

/** The list that shows what another process has just granted. */
async function afterOthersWrite(
  workloads: Workloads,
  tenants: Tenants,
): Promise<string[]> {
  const { style } = tenants;
  const dir = workloads.copy(tenants.dir);
  using auth = Auth.open(dir);
  for (let turn = 0; turn < WARM_UP_TENANTS; turn++) {
    timeQuery(auth, readableObjects(tenants.tenant(turn), style));
  }
  const writes: number[] = [];
  const lists: number[] = [];
  for (let turn = 1; turn <= 9; turn++) {
    const tenant = tenants.tenant(turn);
    const object = `welcome${turn}`;
    const { ask } = readableObjects(tenant, style);
    const answer = [...tenant.objects(style), object];
    writes.push(run(call(dir, ["Grant", "read", tenant.users[6], object])).ms);
    lists.push(timeQuery(auth, { ask, answer }));
    // A service returns to its event loop, where the old file is closed.
    await new Promise((wake) => setTimeout(wake, 50));
  }
  return comparison(
    "A folder: the first list after another's Grant, over that call",
    [median(writes), median(lists)],
    1,
  );
}
