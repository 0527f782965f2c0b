/** `Import csv`: tables to policy calls. */
import { isSamePassword } from "../../password/stamp.ts";
import type { Auth } from "../../auth.ts";
import { AuthError } from "../../error.ts";
import { requirePassword, verifyPassword } from "../../password/hash.ts";
import { looksLikeHash } from "../../password/hash_names.ts";
import type { Secret } from "../../password/secret.ts";
import { hashIn, hashPassword, importHash } from "../../password/secret.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Change } from "../../store/commit_queue.ts";
import { requireName } from "../../text/names.ts";
import { show } from "../../text/strings.ts";
import { compareEnds } from "../ends.ts";
import { atLine, invalid } from "../input.ts";
import { forEachLine, hashEach, type Progress } from "../lines.ts";
import { NULL_MARKER, type Warn, withoutRepeats } from "../warnings.ts";
import { factsOfTable, unifyEnds } from "./facts.ts";
import type { CsvTable } from "./reader.ts";

/** A password from a table, and the first row that gives it. */
interface Password {
  user: string;
  password: string;
  path: string;
  line: number;
  /** The hash that the user had when the password was hashed or verified. */
  seen?: string | null;
  secret?: Secret;
}

/** Adds the tables in one transaction. Passwords are hashed before it. */
export async function importTables(
  auth: Pick<Auth, "review"> & { update(change: Change<void>): Promise<void> },
  tables: CsvTable[],
  progress: Progress,
  warn?: Warn,
): Promise<void> {
  const passwords = passwordsIn(tables);
  const now = Date.now();
  // A grant needs its user.
  const statedByTable = tables
    .toSorted((a, b) => +(a.shape === "grant") - +(b.shape === "grant"))
    .map((table) => ({ table, stated: factsOfTable(table, now) }));
  const allStated = statedByTable.flatMap(({ stated }) => stated);
  unifyEnds(allStated, warn);
  const warnOnce = warn && withoutRepeats(warn);
  const addRows = (policy: Policy): (string | null)[] => {
    const isPassedOver = compareEnds(policy, allStated, warnOnce);
    for (const { table: { path, shape, rows }, stated } of statedByTable) {
      forEachLine(path, stated, ({ fact }) => {
        if (!isPassedOver(fact)) policy.add(fact);
      }, progress);
      if (shape !== "user") continue;
      forEachLine(path, rows, ({ cells: [user, , , hash] }) => {
        if (hash) setHash(policy, user, hash);
      });
    }
    return passwords.map(({ user }) => hashOf(policy, user));
  };
  const overtaken = new Error("another writer set one of the passwords");

  for (;;) {
    if (passwords.length > 0) {
      // A rehearsal finds the faults before the slow part.
      const hashes = await auth.review((view) => view.rehearse(addRows));
      await hashEach(
        passwords,
        (entry, at) => settle(entry, hashes[at]),
        progress,
      );
    }
    try {
      return await auth.update((policy) =>
        addRows(policy).forEach((hash, at) => {
          if (hash !== passwords[at].seen) throw overtaken;
          policy.setPassword(passwords[at].user, passwords[at].secret!);
        })
      );
    } catch (error) {
      if (error !== overtaken) throw error;
    }
  }
}

function setHash(policy: Policy, user: string, hash: string): void {
  const secret = importHash(hash);
  const stored = hashOf(policy, user);
  if (!stored) policy.setPassword(user, secret);
  else if (!isSamePassword(user, hashIn(secret), stored)) throw differs(user);
}

function hashOf(policy: Policy, user: string): string | null {
  const secret = policy.secretOf(user);
  return secret && hashIn(secret);
}

function passwordsIn(tables: CsvTable[]): Password[] {
  const passwords = new Map<string, Password>();
  for (const { path, shape, rows } of tables) {
    if (shape !== "user") continue;
    forEachLine(path, rows, ({ line, cells: [user, , password] }) => {
      if (!password) return;
      requireName("user", user);
      requirePassword(password);
      requireNoDumpValue(password);
      const first = passwords.get(user);
      if (!first) passwords.set(user, { user, password, path, line });
      else if (first.password.normalize() !== password.normalize()) {
        throw differs(user);
      }
    });
  }
  return [...passwords.values()];
}

/** Refuses what would become a password that every reader of a dump knows. */
function requireNoDumpValue(cell: string): void {
  if (NULL_MARKER.test(cell)) {
    throw invalid(
      "the password looks like a marker for no value; for a user without a " +
        "password, leave the cell empty",
    );
  }
  if (looksLikeHash(cell)) {
    throw invalid(
      "the password looks like a hash; call the column password_hash, or " +
        "leave the cell empty",
    );
  }
}

/** Hashes the password, or verifies it against the hash that the user has. */
async function settle(entry: Password, stored: string | null): Promise<void> {
  const { user, password, path, line } = entry;
  if (stored === entry.seen) return;
  if (stored && !await verifyPassword(password, stored)) {
    throw atLine(differs(user), path, line);
  }
  entry.secret = stored ? importHash(stored) : await hashPassword(password);
  entry.seen = stored;
}

function differs(user: string): AuthError {
  return new AuthError(
    "password_differs",
    `password differs from the one that ${show(user)} already has`,
  );
}
