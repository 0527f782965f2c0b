/** `Import csv`: adds what the tables state to a policy. */
import type { Auth } from "../../auth.ts";
import type { Policy } from "../../policy/policy.ts";
import { compareEnds } from "../ends.ts";
import { hashEach, type Progress } from "../lines.ts";
import { type Warn, withoutRepeats } from "../warnings.ts";
import { earliestEnds, factsThatCanEnd, forEachFact } from "./facts.ts";
import type { Password } from "./passwords.ts";
import { addHashes, hashOf, passwordsIn, prepare } from "./passwords.ts";
import type { CsvTable } from "./reader.ts";

/** What an import needs of an `Auth`. In a dry run, `update` only previews. */
interface Destination extends Pick<Auth, "review"> {
  update(change: (policy: Policy) => void): Promise<void>;
}

/** Another writer set one of the passwords while they were being hashed. */
class Overtaken extends Error {}

/** Adds the tables in one transaction. Passwords are hashed before it. */
export async function importTables(
  auth: Destination,
  tables: CsvTable[],
  progress: Progress,
  warn?: Warn,
): Promise<void> {
  const passwords = passwordsIn(tables);
  const addTables = changeFor(tables, progress, warn);
  while (true) {
    if (passwords.length > 0) {
      // A rehearsal finds the faults before the slow part.
      const oldHashes = await auth.review((view) =>
        view.rehearse((policy) => {
          addTables(policy);
          return passwords.map(({ user }) => hashOf(policy, user));
        })
      );
      await hashEach(
        passwords,
        (entry, at) => prepare(entry, oldHashes[at]),
        progress,
      );
    }
    try {
      return await auth.update((policy) => {
        addTables(policy);
        setPasswords(policy, passwords);
      });
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
    }
  }
}

/** The change that adds the tables' facts and hashes. It may run several times. */
function changeFor(
  tables: CsvTable[],
  progress: Progress,
  warn?: Warn,
): (policy: Policy) => void {
  const now = Date.now();
  // With nobody to warn, only the rows that give an end need comparing.
  const compared = warn
    ? tables
    : tables.filter(({ columns }) => columns.includes("until"));
  const stated = factsThatCanEnd(compared, now);
  const withEnd = earliestEnds(stated, warn);
  for (const entry of stated) entry.fact = withEnd(entry.fact);
  // Grants come last, since their users may be in any of the other tables.
  const ordered = [
    ...tables.filter(({ shape }) => shape !== "grant"),
    ...tables.filter(({ shape }) => shape === "grant"),
  ];
  const warnOnce = warn && withoutRepeats(warn);
  return (policy) => {
    const isPassedOver = compareEnds(policy, stated, warnOnce);
    for (const table of ordered) {
      forEachFact(table, now, (fact) => {
        if (!isPassedOver(fact)) policy.add(withEnd(fact));
      }, progress);
      addHashes(policy, table);
    }
  };
}

function setPasswords(policy: Policy, passwords: Password[]): void {
  for (const { user, prepared } of passwords) {
    if (prepared?.oldHash !== hashOf(policy, user)) throw new Overtaken();
    policy.setPassword(user, prepared.secret);
  }
}
