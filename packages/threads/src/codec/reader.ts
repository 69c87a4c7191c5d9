import * as tag from './format.js';

/** Scratch space for each length of short string. */
const CODES = Array.from({ length: tag.SHORT_STRING_LENGTH + 1 }, (_, length) =>
  Array.from({ length }, () => 0),
);

/** Short strings recur, as tags and names do, and finding one again is cheaper than making it. */
const RECENT = new Array<string>(512).fill('');

/** Reads what `Writer` wrote, after the tag. Nothing that it returns refers to the buffer. */
export class Reader {
  readonly view: DataView;
  at = 0;
  readonly #bytes: Buffer;

  constructor(buffer: ArrayBufferLike) {
    this.#bytes = Buffer.from(buffer);
    this.view = new DataView(buffer);
  }

  /** Whether this many bytes are left in the buffer. */
  has(size: number): boolean {
    return this.at + size <= this.#bytes.length;
  }

  byte(): number {
    return this.#bytes[this.at++]!;
  }

  int(): number {
    return this.view.getInt32((this.at += 4) - 4, true);
  }

  float(): number {
    return this.view.getFloat64((this.at += 8) - 8, true);
  }

  bigint(): bigint {
    return this.view.getBigInt64((this.at += 8) - 8, true);
  }

  floats(): number[] {
    const count = this.int();
    const { view, at } = this;
    const items = new Array<number>(count);
    for (let index = 0; index < count; index++) items[index] = view.getFloat64(at + 8 * index, true);
    this.at += 8 * count;
    return items;
  }

  shortString(): string {
    const bytes = this.#bytes;
    const start = this.at + 1;
    const length = bytes[start - 1]!;
    const end = (this.at = start + length);
    const slot =
      (length * 61 + bytes[start + (length >> 1) - 1]! * 7 + bytes[end - 1]!) & (RECENT.length - 1);
    const recent = RECENT[slot]!;
    if (recent.length === length) {
      let left = length;
      while (left > 0 && recent.charCodeAt(left - 1) === bytes[start + left - 1]) left--;
      if (left === 0) return recent;
    }
    const codes = CODES[length]!;
    for (let index = 0; index < length; index++) codes[index] = bytes[start + index]!;
    return (RECENT[slot] = String.fromCharCode.apply(null, codes));
  }

  longString(encoding: 'latin1' | 'utf16le'): string {
    const start = this.#passBlock();
    return this.#bytes.toString(encoding, start, this.at);
  }

  block(): Uint8Array<ArrayBuffer> {
    const bytes = this.#bytes;
    const start = this.#passBlock();
    const size = this.at - start;
    if (size > tag.SHORT_BLOCK_LENGTH) {
      return new Uint8Array(
        Buffer.allocUnsafeSlow(size).fill(new Uint8Array(bytes.buffer, start, size)).buffer,
      );
    }
    const copy = new Uint8Array(size);
    for (let index = 0; index < size; index++) copy[index] = bytes[start + index]!;
    return copy;
  }

  /** Gives where the block's bytes start. */
  #passBlock(): number {
    const size = this.int();
    const start = this.byte() + this.at;
    this.at = start + size;
    return start;
  }
}
