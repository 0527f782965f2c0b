/** A cache of bounded size, which starts afresh when it is full. */
export class Memo<Key, Value> {
  readonly #entries = new Map<Key, Value>();
  readonly #capacity: number;
  readonly #dependent: Memo<unknown, Value> | undefined;
  #used = 0;

  /**
   * The capacity is in bytes, as callers of {@link keep} estimate them. A
   * `dependent` holds the same values, and is cleared along with this one.
   */
  constructor(capacity: number, dependent?: Memo<unknown, Value>) {
    this.#dependent = dependent;
    this.#capacity = capacity;
  }

  /** What was kept under the key, if it still is. */
  get(key: Key): Value | undefined {
    return this.#entries.get(key);
  }

  /** Keeps the value, and returns it. */
  keep(key: Key, value: Value, bytes: number): Value {
    if (this.#used + bytes > this.#capacity) this.clear();
    this.#used += bytes;
    this.#entries.set(key, value);
    return value;
  }

  /** Forgets everything. */
  clear(): void {
    if (this.#used > 0) this.#entries.clear();
    this.#used = 0;
    this.#dependent?.clear();
  }
}

/** Roughly the memory that a name and so many items under it take in a memo. */
export function bytesOf(name: string, items: number): number {
  return 80 + 2 * name.length + 48 * items;
}
