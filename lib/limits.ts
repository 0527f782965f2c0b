/** Every limit of the product. docs/limits.md states them for users. */
export const LIMITS = {
  /** A name or a password, in UTF-8. */
  nameBytes: 4096,
  /** One input file. */
  inputBytes: 256 * 2 ** 20,
  inputLines: 5_000_000,
  /** The state file: it must fit in one V8 string to be parsed whole. */
  stateBytes: 500_000_000,
  tableRows: 4_000_000,
  /** What verifying a stored hash may cost. */
  hashKibibytes: 2 ** 20,
  hashPasses: 16,
  hashLanes: 255,
  bcryptCost: 16,
  pbkdf2Iterations: 10_000_000,
  /** How many hashes run at once, if there are as many cores. */
  hashesAtOnce: 2,
  /** How many may wait before a log-in is refused. */
  logInQueue: 1000,
  /** How long a writer waits for the lock. */
  lockSeconds: 30,
  /** How long a database lets a writer hold the lock without a statement. */
  databaseIdleSeconds: 25,
} as const;
