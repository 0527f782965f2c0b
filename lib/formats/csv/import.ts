/** `Import csv`: adds what the tables state to a policy. */
import type { Auth } from "../../auth.ts";
import type { Policy } from "../../policy/policy.ts";
import { compareEnds } from "../ends.ts";
import { forEachLine, hashEach, type Progress } from "../lines.ts";
import { type Warn, withoutRepeats } from "../warnings.ts";
import { factsOfTable, unifyEnds } from "./facts.ts";
import type { Password } from "./passwords.ts";
import { addHashes, hashOf, passwordsIn, prepare } from "./passwords.ts";
import type { CsvTable } from "./reader.ts";

/** What an import needs of an `Auth`. In a dry run, `update` only previews. */
interface Target extends Pick<Auth, "review"> {
  update(change: (policy: Policy) => void): Promise<void>;
}

/** Another writer set one of the passwords while they were being hashed. */
class Overtaken extends Error {}

/** Adds the tables in one transaction. Passwords are hashed before it. */
export async function importTables(
  auth: Target,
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
  // Grants come last, since their users may be in any of the other tables.
  const parts = [
    ...tables.filter(({ shape }) => shape !== "grant"),
    ...tables.filter(({ shape }) => shape === "grant"),
  ].map((table) => ({ table, stated: factsOfTable(table, now) }));
  const allStated = parts.flatMap(({ stated }) => stated);
  unifyEnds(allStated, warn);
  const warnOnce = warn && withoutRepeats(warn);
  return (policy) => {
    const isPassedOver = compareEnds(policy, allStated, warnOnce);
    for (const { table, stated } of parts) {
      forEachLine(table.path, stated, ({ fact }) => {
        if (!isPassedOver(fact)) policy.add(fact);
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
