/** The last commit of a policy, and the token that identifies a commit. */

/** A commit. A revision repeats after a restore, but a token never does. */
export interface Position {
  revision: number;
  token: string;
}

/** The last commit, as a transaction finds it. */
export interface Head extends Position {
  /** The schema's version. */
  version: number;
  keepsHistory: boolean;
  /**
   * The number of the file that holds `policy_data`, or null if that table has no
   * rows. A restore, `TRUNCATE` and `VACUUM FULL` each make a new file.
   */
  dataFile: string | null;
}

/** The head of a database in which nothing was ever written. */
export const NO_HEAD: Head = {
  revision: 0,
  token: "",
  version: 1,
  keepsHistory: false,
  dataFile: null,
};

/**
 * What a token says besides its random part: `seconds.loggedBytes.newerRows.uuid`.
 * Earlier releases treat a token as opaque, so it can carry these without a new
 * column. The tokens that they write are bare UUIDs.
 */
export interface Tally {
  /** When it was committed, by the writer's clock, in seconds since 1970. */
  seconds: number;
  /** How much was logged since the last commit whose token is a bare UUID. */
  loggedBytes: number;
  /** How many rows of the policy need schema version 2. */
  newerRows: number;
}

/** A token for a new commit. */
export function newToken({ seconds, loggedBytes, newerRows }: Tally): string {
  return [seconds, loggedBytes, newerRows, crypto.randomUUID()].join(".");
}

/** The reverse of {@link newToken}. */
export function tallyIn(token: string): Tally | undefined {
  const parts = /^(\d+)\.(\d+)\.(\d+)\./.exec(token);
  if (!parts) return undefined;
  return {
    seconds: Number(parts[1]),
    loggedBytes: Number(parts[2]),
    newerRows: Number(parts[3]),
  };
}

/** Parts of the tally of a column `token`, in SQL. They are null if it has none. */
export const TALLY_SQL = {
  seconds: "substring(token FROM '^([0-9]+)[.]')::bigint",
  loggedBytes: "substring(token FROM '^[0-9]+[.]([0-9]+)[.]')::bigint",
};
