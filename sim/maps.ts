/** A Map or a WeakMap. */
type AnyMap<Key, Value> = Pick<Map<Key, Value>, 'has' | 'get'> & { set(key: Key, value: Value): unknown };

/** The value under `key`, which is made and stored at first use. */
export function obtain<Key, Value>(map: AnyMap<Key, Value>, key: Key, create: () => Value): Value {
  if (!map.has(key)) map.set(key, create());
  return map.get(key)!;
}
