/** Remembers what `compute` returns for recent keys. It forgets all when `limit` is reached. */
export function memoize<T>(compute: (key: string) => T, limit = 256): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) {
      value = compute(key);
      if (known.size >= limit) known.clear();
      known.set(key, value);
    }
    return value;
  };
}
