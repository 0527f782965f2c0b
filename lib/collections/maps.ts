/** What `Map` lacks on some of the runtimes that the library supports. */

/** A `Map` or a `WeakMap`. */
interface Keyed<Key, Value> {
  get(key: Key): Value | undefined;
  has(key: Key): boolean;
  set(key: Key, value: Value): unknown;
}

/** The value under the key. If there is none, it is made and stored first. */
export function getOrInsert<Key, Value>(
  map: Keyed<Key, Value>,
  key: Key,
  make: () => NoInfer<Value>,
): Value {
  const found = map.get(key);
  if (found !== undefined || map.has(key)) return found as Value;
  const value = make();
  map.set(key, value);
  return value;
}

/** Adds an item to the list under the key, starting the list if need be. */
export function append<Key, Item>(
  lists: Map<Key, Item[]>,
  key: Key,
  item: Item,
): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
