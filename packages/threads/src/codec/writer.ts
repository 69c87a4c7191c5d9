import * as tag from './format.js';

/** Room for any value's fixed part, so that only what has a length needs a check of its own. */
const HEADROOM = 32;
/** A structured clone copies larger strings and buffers at least as fast. */
const MAX_BLOCK = 512 * 1024;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** Writes the format's primitives. A method that gives `false` has found no room. */
export class Writer {
  view: DataView;
  at = 0;
  #bytes: Buffer;
  #limit = 0;
  /** How far it may go by moving to larger buffers of its own; -1 if it may not. */
  #ceiling = -1;

  constructor(buffer: ArrayBufferLike) {
    this.#bytes = Buffer.from(buffer);
    this.view = new DataView(buffer);
  }

  open(start: number, limit: number): boolean {
    this.at = start;
    this.#limit = Math.min(limit, this.#bytes.length) - HEADROOM;
    return start <= this.#limit;
  }

  /** Lets the next message outgrow the buffer. Gives the way to take it out and to let the larger buffer go. */
  allowGrowth(ceiling: number): (end: number) => Uint8Array<ArrayBuffer> | undefined {
    const [bytes, view] = [this.#bytes, this.view];
    this.#ceiling = ceiling;
    return (end) => {
      const written = this.#bytes.buffer as ArrayBuffer;
      [this.#bytes, this.view, this.#ceiling] = [bytes, view, -1];
      if (end < 0) return undefined;
      return new Uint8Array(written === bytes.buffer ? written.slice(0, end) : written, 0, end);
    };
  }

  /** Whether this many bytes could be made to fit. */
  couldFit(size: number): boolean {
    return this.at + size <= Math.max(this.#limit, this.#ceiling);
  }

  /** Whether this many bytes would fit, and a fixed part besides. */
  fits(size: number): boolean {
    return this.at + size <= this.#limit || this.#grow(size);
  }

  #grow(size: number): boolean {
    if (this.at + size > this.#ceiling) return false;
    // Pages cost nothing until they are written to, and each move copies all that has been.
    const bytes = Buffer.from(new ArrayBuffer(Math.min(4 * (this.at + size), this.#ceiling) + HEADROOM));
    this.#bytes.copy(bytes, 0, 0, this.at);
    this.#bytes = bytes;
    this.view = new DataView(bytes.buffer);
    this.#limit = bytes.length - HEADROOM;
    return true;
  }

  byte(value: number): true {
    this.#bytes[this.at++] = value;
    return true;
  }

  int(kind: number, value: number): true {
    this.#bytes[this.at] = kind;
    this.view.setInt32(this.at + 1, value, true);
    this.at += 5;
    return true;
  }

  float(kind: number, value: number): true {
    this.#bytes[this.at] = kind;
    this.view.setFloat64(this.at + 1, value, true);
    this.at += 9;
    return true;
  }

  bigint(value: bigint): boolean {
    if (BigInt.asIntN(64, value) !== value) return this.byte(tag.HUGE_BIGINT) && this.string(String(value));
    this.#bytes[this.at] = tag.BIGINT;
    this.view.setBigInt64(this.at + 1, value, true);
    this.at += 9;
    return true;
  }

  /** Writes nothing unless they all are numbers and fit. */
  floats(items: readonly unknown[], count: number): boolean {
    if (!this.fits(8 * count)) return false;
    const { view } = this;
    const start = this.at + 5;
    for (let index = 0; index < count; index++) {
      const item = items[index];
      if (typeof item !== 'number') return false;
      view.setFloat64(start + 8 * index, item, true);
    }
    this.int(tag.FLOATS, count);
    this.at += 8 * count;
    return true;
  }

  string(text: string): boolean {
    const { length } = text;
    if (length > tag.SHORT_STRING_LENGTH)
      return this.#fitsBlock(length) && this.#longString(text, BEYOND_LATIN1.test(text));
    if (!this.fits(length)) return false;
    const bytes = this.#bytes;
    const start = this.at + 2;
    let union = 0;
    for (let index = 0; index < length; index++) union |= bytes[start + index] = text.charCodeAt(index);
    if (union > 0xff) return this.#longString(text, true);
    bytes[start - 2] = tag.SHORT_STRING;
    bytes[start - 1] = length;
    this.at = start + length;
    return true;
  }

  block(kind: number, source: Uint8Array, size: number): boolean {
    if (!this.#openBlock(kind, size)) return false;
    const bytes = this.#bytes;
    const start = this.at;
    this.at += size;
    // `fill` is a plain copy, where `set` goes through shared memory a word or a byte at a time.
    if (size > tag.SHORT_BLOCK_LENGTH) bytes.fill(source, start, this.at);
    else for (let index = 0; index < size; index++) bytes[start + index] = source[index]!;
    return true;
  }

  #longString(text: string, wide: boolean): boolean {
    const size = wide ? 2 * text.length : text.length;
    if (!this.#openBlock(wide ? tag.UTF16 : tag.LATIN1, size)) return false;
    this.at += this.#bytes.write(text, this.at, size, wide ? 'utf16le' : 'latin1');
    return true;
  }

  #fitsBlock(size: number): boolean {
    return size <= MAX_BLOCK && this.fits(size);
  }

  #openBlock(kind: number, size: number): boolean {
    if (!this.#fitsBlock(size)) return false;
    this.int(kind, size);
    // Aligned bytes are copied faster.
    const padding = ~this.at & 7;
    this.byte(padding);
    this.at += padding;
    return true;
  }
}
