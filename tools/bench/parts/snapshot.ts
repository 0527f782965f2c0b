/** A snapshot's `canAccess`, beside other engines. */
import { Auth } from "../../../lib/mod.ts";
import { libraries, snapshotOf } from "../contest.ts";
import {
  ask,
  type Check,
  inTurns,
  median,
  type Question,
  warmChecks,
} from "../measure.ts";
import { casbin, casl, cedar, factsOf, floor } from "../peers/engines.ts";
import { ratio, round, table } from "../report.ts";
import { times, type Workload, type Workloads } from "../workloads.ts";

const FIRST_PASSES = 21;
/** How many questions the engines get that take milliseconds for one. */
const FEW = 20;
/** Cedar's WebAssembly is not given more policies than this. */
const CEDAR_RIGHTS = 100_000;

/** Prints a column for each workload. */
export async function snapshotChecks(workloads: Workloads): Promise<void> {
  const loads = [
    workloads.shape(1e3),
    workloads.shape(1e5),
    ...workloads.given(),
  ];
  const columns: Record<string, string>[] = [];
  for (const load of loads) columns.push(await columnFor(workloads, load));
  table(
    ["One check, µs", ...loads.map(({ name }) => name)],
    Object.keys(columns[0]).map((row) => [
      row,
      ...columns.map((column) => column[row]),
    ]),
  );
}

async function columnFor(
  workloads: Workloads,
  { name, dir, questions }: Workload,
): Promise<Record<string, string>> {
  using source = Auth.open(dir);
  using lists = source.snapshot();
  const facts = factsOf(lists, questions);
  const lookUps = floor(facts);
  const abilities = casl(facts);
  const known = questions.map((question) => ({
    ...question,
    allowed: lookUps(question.operation, question.user, question.object),
  }));

  const builds = await libraries(workloads, dir);
  const [ownFirst, baseFirst] = inTurns(
    FIRST_PASSES,
    builds.map(({ Auth, dir }) => () => {
      using auth = Auth.open(dir);
      using view = auth.snapshot();
      return ask(view.canAccess.bind(view), questions);
    }),
  );
  const [least, ofCasl, own, base] = warmChecks([
    { open: () => ({ canAccess: lookUps }), questions: known },
    { open: () => ({ canAccess: abilities }), questions },
    ...builds.map((build) => snapshotOf(build, questions)),
  ]);
  workloads.base?.record(`A snapshot's check, ${name}, µs`, [base, own], 1.1);
  workloads.base?.record("Its first pass, µs", [baseFirst, ownFirst], 1.1);

  const few = questions.slice(0, FEW);
  const fitsCedar = facts.rights.length <= CEDAR_RIGHTS;
  return {
    "Three hash look-ups (the floor)": round(median(least)),
    "auth, a warm snapshot": round(median(own)),
    "auth, a first pass, which reads the file": round(median(ownFirst)),
    "@casl/ability": round(median(ofCasl)),
    "casbin": round(askSlowEngine(await casbin(facts), few)),
    "@cedar-policy/cedar-wasm": round(
      fitsCedar ? askSlowEngine(cedar(facts), few) : NaN,
    ),
    "auth over @casl/ability": ratio(median(own) / median(ofCasl), 1),
  };
}

/** The median of three more passes, unless the first takes over two seconds. */
function askSlowEngine(check: Check, questions: Question[]): number {
  const first = ask(check, questions);
  if (first * questions.length > 2e6) return first;
  return median(times(3, () => ask(check, questions)));
}
