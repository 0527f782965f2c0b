/** `Import csv`: tables to policy calls. */
import type { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import { nameOfHash } from "../hash_names.ts";
import { requireName } from "../names.ts";
import {
  hashPassword,
  parseHash,
  requirePassword,
  verifyPassword,
} from "../password.ts";
import { declare, type Policy, rehearsalOf } from "../policy/policy.ts";
import { addUser, hashOf, setHash } from "../policy/users.ts";
import { show } from "../text.ts";
import { forEachLine, hashEach, type Progress } from "./batch.ts";
import type { Shape } from "./columns.ts";
import { atLine, invalid } from "./input.ts";
import type { CsvTable } from "./table.ts";
import { NULL_MARKER } from "./warnings.ts";

/** A password from a table, and the first row that gives it. */
interface Password {
  user: string;
  password: string;
  path: string;
  line: number;
  /** The hash that the user had when the password was hashed or verified. */
  seen?: string | null;
  hash?: string;
}

type Meaning = (policy: Policy, cells: string[]) => void;

const MEANINGS: Record<Exclude<Shape, "checks">, Meaning> = {
  users(policy, [user, domain, , hash]) {
    if (hashOf(policy, user) === undefined) addUser(policy, user, null);
    if (domain) policy.setDomain(user, domain);
    if (!hash) return;
    parseHash(hash);
    if ((hashOf(policy, user) ?? hash) !== hash) throw differs(user);
    setHash(policy, user, hash);
  },
  objects: (policy, [object, type]) => policy.setType(object, type),
  patterns: (policy, [pattern, type]) => policy.setPattern(pattern, type),
  rights: (policy, [operation, domain, type]) =>
    policy.addAccess(operation, domain, type),
  domains: (policy, [domain, parent]) =>
    parent
      ? policy.nestDomain(domain, parent)
      : declare(policy, "domain", domain),
  types: (policy, [type, parent]) =>
    parent ? policy.nestType(type, parent) : declare(policy, "type", type),
};

/** Adds the tables in one transaction. Passwords are hashed before it. */
export async function importTables(
  auth: Auth,
  tables: CsvTable[],
  progress: Progress,
): Promise<void> {
  const passwords = passwordsIn(tables);
  const addRows = (policy: Policy): void => {
    for (const { path, shape, line, rows } of tables) {
      if (shape === "checks") {
        throw atLine(invalid("this table is for Test, not Import"), path, line);
      }
      const meaning = MEANINGS[shape];
      forEachLine(path, rows, ({ cells }) => meaning(policy, cells), progress);
    }
  };
  const overtaken = new Error("another writer set one of the passwords");

  for (;;) {
    if (passwords.length > 0) {
      // A rehearsal finds the faults before the slow part.
      using view = auth.snapshot();
      const policy = rehearsalOf(view);
      addRows(policy);
      await hashEach(passwords, (entry) => settle(entry, policy), progress);
    }
    try {
      return await auth.update((policy) => {
        addRows(policy);
        for (const { user, seen, hash } of passwords) {
          if (hashOf(policy, user) !== seen) throw overtaken;
          setHash(policy, user, hash!);
        }
      });
    } catch (error) {
      if (error !== overtaken) throw error;
    }
  }
}

function passwordsIn(tables: CsvTable[]): Password[] {
  const passwords = new Map<string, Password>();
  for (const { path, shape, rows } of tables) {
    if (shape !== "users") continue;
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
  if (nameOfHash(cell)) {
    throw invalid(
      "the password looks like a hash; call the column password_hash, or " +
        "leave the cell empty",
    );
  }
}

/** Hashes the password, or verifies it against the hash that the user has. */
async function settle(entry: Password, policy: Policy): Promise<void> {
  const { user, password, path, line } = entry;
  const stored = hashOf(policy, user);
  if (stored === entry.seen) return;
  if (stored && !await verifyPassword(password, stored)) {
    throw atLine(differs(user), path, line);
  }
  entry.hash = stored ?? await hashPassword(password);
  entry.seen = stored;
}

function differs(user: string): AuthError {
  return new AuthError(
    "password_differs",
    `password differs from the one that ${show(user)} already has`,
  );
}
