const RECENT_LIMIT = 1024;

/**
 * A map that stays fast when the same keys come and go. V8 leaves a deleted entry in its bucket until the
 * table fills, so in a large `Map` each return of a key is slower than the last. Here new keys start in a
 * small table, which fills and is cleaned often.
 */
export class ChurnMap<K, V extends number | object> {
  readonly #recent = new Map<K, V>();
  #older: Map<K, V> | undefined;

  get(key: K): V | undefined {
    return this.#recent.get(key) ?? this.#older?.get(key);
  }

  /** The key must be absent. */
  add(key: K, value: V): void {
    if (this.#recent.size === RECENT_LIMIT) {
      const older = (this.#older ??= new Map());
      this.#recent.forEach((eachValue, eachKey) => older.set(eachKey, eachValue));
      this.#recent.clear();
    }
    this.#recent.set(key, value);
  }

  /** The key must be present. */
  replace(key: K, value: V): void {
    (this.#recent.has(key) ? this.#recent : this.#older!).set(key, value);
  }

  delete(key: K): void {
    if (!this.#recent.delete(key)) this.#older?.delete(key);
  }
}
