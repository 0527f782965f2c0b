/** The `password` and `password_hash` columns of a table of users. */
import { AuthError } from "../../error.ts";
import { requirePassword, verifyPassword } from "../../password/hash.ts";
import { looksLikeHash } from "../../password/hash_names.ts";
import type { Secret } from "../../password/secret.ts";
import { hashIn, hashPassword, importHash } from "../../password/secret.ts";
import { isSamePassword } from "../../password/stamp.ts";
import type { Policy } from "../../policy/policy.ts";
import { requireName } from "../../text/names.ts";
import { show } from "../../text/strings.ts";
import { atLine, invalid } from "../input.ts";
import { forEachLine } from "../lines.ts";
import { NULL_MARKER } from "../warnings.ts";
import type { CsvTable } from "./reader.ts";

/** A password from a table, and the first row that gives it. */
export interface Password {
  user: string;
  password: string;
  path: string;
  line: number;
  /** The secret to store, which is right as long as the user has `oldHash`. */
  prepared?: { secret: Secret; oldHash: string | null };
}

/** One password for each user who has one. Refuses two that differ. */
export function passwordsIn(tables: CsvTable[]): Password[] {
  const passwords = new Map<string, Password>();
  for (const table of tables) {
    const { path } = table;
    forEachFilledCell(table, "password", (user, password, line) => {
      requireName("user", user);
      requirePassword(password);
      requireNoDumpValue(password);
      const first = passwords.get(user);
      if (!first) {
        passwords.set(user, { user, password, path, line });
      } else if (first.password.normalize() !== password.normalize()) {
        throw differs(user);
      }
    });
  }
  return [...passwords.values()];
}

/**
 * Hashes the password, or verifies it if the user has a hash already. That is
 * slow, so it is not done again for the same hash.
 */
export async function prepare(
  entry: Password,
  oldHash: string | null,
): Promise<void> {
  const { user, password, path, line } = entry;
  if (entry.prepared?.oldHash === oldHash) return;
  if (oldHash && !await verifyPassword(password, oldHash)) {
    throw atLine(differs(user), path, line);
  }
  const secret = oldHash ? importHash(oldHash) : await hashPassword(password);
  entry.prepared = { secret, oldHash };
}

/** Gives the users the table's hashes. Refuses to replace another password. */
export function addHashes(policy: Policy, table: CsvTable): void {
  forEachFilledCell(table, "password_hash", (user, hash) => {
    const secret = importHash(hash);
    const stored = hashOf(policy, user);
    if (!stored) policy.setPassword(user, secret);
    else if (!isSamePassword(user, hashIn(secret), stored)) throw differs(user);
  });
}

/** The user's hash, if there is one. */
export function hashOf(policy: Policy, user: string): string | null {
  const secret = policy.secretOf(user);
  return secret ? hashIn(secret) : null;
}

function forEachFilledCell(
  { path, columns, rows }: CsvTable,
  column: "password" | "password_hash",
  visit: (user: string, cell: string, line: number) => void,
): void {
  const place = columns.indexOf(column);
  if (place === -1) return;
  const userPlace = columns.indexOf("user");
  forEachLine(path, rows, ({ line, cells }) => {
    if (cells[place] !== "") visit(cells[userPlace], cells[place], line);
  });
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

function differs(user: string): AuthError {
  return new AuthError(
    "password_differs",
    `password differs from the one that ${show(user)} already has`,
  );
}
