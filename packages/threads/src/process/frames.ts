// A frame is a uint32 length, then a head and a body in V8's format. The head is small and is read first, so a
// body that cannot be read is blamed on the right job.

const LENGTH_BYTES = 4;
/** One write to a pipe takes no more. */
export const MAX_FRAME_BYTES = 2 ** 31 - 1;

export interface Frame<Head> {
  readonly head: Head;
  /** Call at most once. Throws if the body is too deep for this thread's stack. */
  readBody(): unknown;
}

export function tooLarge(bytes: number): RangeError {
  return new RangeError(`${bytes} bytes, and a message between processes holds less than 2 GiB`);
}

/** Throws if the body cannot be written. */
export function encodeFrame(head: unknown, body?: unknown): Buffer {
  // Unlike `v8.serialize`, the base class treats typed arrays and Buffers as `structuredClone` does.
  const serializer = new (process.getBuiltinModule('node:v8').Serializer)();
  serializer.writeRawBytes(new Uint8Array(LENGTH_BYTES));
  serializer.writeHeader();
  serializer.writeValue(head);
  serializer.writeValue(body);
  const frame = serializer.releaseBuffer();
  if (frame.length > MAX_FRAME_BYTES) throw tooLarge(frame.length);
  frame.writeUInt32LE(frame.length - LENGTH_BYTES);
  return frame;
}

/** Cuts a stream into frames. A frame that its writer did not live to finish is never given. */
export class FrameReader<Head> {
  readonly #onFrame: (frame: Frame<Head>) => void;
  readonly #length = Buffer.alloc(LENGTH_BYTES);
  /** What is being filled: the length, then the rest of the frame. */
  #part: Buffer = this.#length;
  #filled = 0;

  constructor(onFrame: (frame: Frame<Head>) => void) {
    this.#onFrame = onFrame;
  }

  readonly push = (chunk: Buffer): void => {
    for (let at = 0; at < chunk.length;) {
      const part = this.#part;
      const copied = chunk.copy(part, this.#filled, at);
      at += copied;
      if ((this.#filled += copied) < part.length) return;
      this.#filled = 0;
      this.#part = part === this.#length ? Buffer.allocUnsafe(part.readUInt32LE()) : this.#length;
      if (part !== this.#length) this.#deliver(part);
    }
  };

  #deliver(bytes: Buffer): void {
    const deserializer = new (process.getBuiltinModule('node:v8').Deserializer)(bytes);
    deserializer.readHeader();
    this.#onFrame({ head: deserializer.readValue() as Head, readBody: () => deserializer.readValue() });
  }
}
