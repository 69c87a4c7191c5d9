/** A map from job ids that costs no hashing while it holds one entry, as it does on most threads. */
export class ById<T> {
  #id = 0;
  #value: T | undefined = undefined;
  readonly #rest = new Map<number, T>();
  size = 0;

  get(id: number): T | undefined {
    return (id === this.#id ? this.#value : undefined) ?? (this.size > 0 ? this.#rest.get(id) : undefined);
  }

  add(id: number, value: T): void {
    this.size++;
    if (this.#value !== undefined) return void this.#rest.set(id, value);
    this.#id = id;
    this.#value = value;
  }

  take(id: number): T | undefined {
    let value = id === this.#id ? this.#value : undefined;
    if (value !== undefined) this.#value = undefined;
    else if ((value = this.#rest.get(id)) !== undefined) this.#rest.delete(id);
    if (value !== undefined) this.size--;
    return value;
  }

  /** The id of `value`; without one, that of the only entry. */
  idOf(value: T | undefined): number | undefined {
    if (this.#value !== undefined && (value ?? this.#value) === this.#value) return this.#id;
    for (const [id, other] of this.#rest) if (other === (value ?? other)) return id;
    return undefined;
  }
}
