// A frame is a head of fixed size, then a list of values. The head is read first, so a body that cannot be read is
// blamed on the right job.
import { transferList, unwrapValues, type Parcel } from '@threadmill/core/internal';
import { encodeApart } from '../codec/apart.js';
import { Decoder } from '../codec/decoder.js';
import { Encoder } from '../codec/encoder.js';
import { deserialize, serialize } from '../runtimes.js';
import type { Ending } from '../wire/messages.js';
import { MAX_FRAME_BYTES, portableParcel, tooLarge } from './portable.js';

/** Byte offsets in the head. The body's length, a uint32, comes first. The times are NaN if there are none. */
const KIND = 4;
const FLAGS = 5;
const ID = 8;
const QUESTION = 12;
const STARTED_AT = 16;
const RUN_MS = 24;
const HEAD_BYTES = 32;

const IN_V8_FORMAT = 1;
const SPENT = 2;

/** The codec is several times quicker than V8's serializer. Bodies up to this size need no buffer of their own. */
const SCRATCH_BYTES = 64 * 1024;

export interface Head extends Partial<Ending> {
  readonly kind: number;
  readonly id: number;
  readonly question?: number;
  readonly spent?: boolean;
}

export interface Frame extends Head {
  /** Throws if the body is too deep for this thread's stack. */
  values(): unknown[];
}

let codec: { bytes: Buffer; encoder: Encoder; decoder: Decoder } | undefined;

function scratch(): NonNullable<typeof codec> {
  if (codec) return codec;
  const buffer = new ArrayBuffer(2 * SCRATCH_BYTES);
  return (codec = { bytes: Buffer.from(buffer), encoder: new Encoder(buffer), decoder: new Decoder(buffer) });
}

function encodeQuickly(values: readonly unknown[]): Buffer | undefined {
  const { bytes, encoder } = scratch();
  const end = encoder.writeList(values, 0, SCRATCH_BYTES);
  const body = end < 0 ? encodeApart(values) : bytes.subarray(0, end);
  if (!body) return undefined;
  const frame = Buffer.allocUnsafe(HEAD_BYTES + body.length).fill(0, 0, HEAD_BYTES);
  frame.set(body, HEAD_BYTES);
  return frame;
}

function encodeAnything(values: readonly unknown[], transfer: ArrayBuffer[]): Buffer {
  const frame = serialize(portableParcel(values, transfer), HEAD_BYTES);
  if (frame.length > MAX_FRAME_BYTES) throw tooLarge(frame.length);
  // The bytes are copied, but the sender loses them as on a worker, once nothing else can fail.
  if (transfer.length > 0) structuredClone(transfer, { transfer });
  frame[FLAGS] = IN_V8_FORMAT;
  return frame;
}

/** Throws if a value cannot go to another process. */
export function encodeFrame(
  head: Head,
  values: readonly unknown[] = [],
  transfers?: readonly unknown[],
): Buffer {
  const frame =
    (transfers?.length ? undefined : encodeQuickly(values)) ??
    encodeAnything(values, transferList(transfers));
  frame.writeUInt32LE(frame.length - HEAD_BYTES);
  frame[KIND] = head.kind;
  if (head.spent) frame[FLAGS]! |= SPENT;
  frame.writeInt32LE(head.question ?? 0, QUESTION);
  frame.writeDoubleLE(head.startedAt ?? NaN, STARTED_AT);
  frame.writeDoubleLE(head.runMs ?? NaN, RUN_MS);
  return withId(frame, head.id);
}

/** Changes the frame's id in place. */
export function withId(frame: Buffer, id: number): Buffer {
  frame.writeInt32LE(id, ID);
  return frame;
}

function decode(body: Buffer, flags: number): unknown[] {
  if (flags & IN_V8_FORMAT) return unwrapValues(deserialize(body) as Parcel);
  if (body.length > SCRATCH_BYTES) return new Decoder(body.buffer as ArrayBuffer).readList(body.byteOffset);
  const { bytes, decoder } = scratch();
  body.copy(bytes, SCRATCH_BYTES);
  return decoder.readList(SCRATCH_BYTES);
}

/** Cuts a stream into frames. A frame that its writer did not live to finish is never given. */
export class FrameReader {
  readonly #onFrame: (frame: Frame) => void;
  readonly #head = Buffer.alloc(HEAD_BYTES);
  /** What is being filled: the head, then the body. */
  #part: Buffer = this.#head;
  #filled = 0;

  constructor(onFrame: (frame: Frame) => void) {
    this.#onFrame = onFrame;
  }

  /** The head of a frame whose body is still arriving. */
  get arriving(): Head | undefined {
    return this.#part === this.#head
      ? undefined
      : { kind: this.#head[KIND]!, id: this.#head.readInt32LE(ID) };
  }

  push(chunk: Buffer): void {
    const head = this.#head;
    for (let at = 0; at < chunk.length;) {
      const part = this.#part;
      const copied = chunk.copy(part, this.#filled, at);
      at += copied;
      if ((this.#filled += copied) < part.length) return;
      this.#filled = 0;
      this.#part = part === head ? Buffer.allocUnsafe(head.readUInt32LE()) : head;
      if (part !== head) this.#deliver(part);
    }
  }

  #deliver(body: Buffer): void {
    const head = this.#head;
    const flags = head[FLAGS]!;
    const runMs = head.readDoubleLE(RUN_MS);
    const timed = !Number.isNaN(runMs);
    this.#onFrame({
      kind: head[KIND]!,
      id: head.readInt32LE(ID),
      question: head.readInt32LE(QUESTION),
      spent: (flags & SPENT) !== 0,
      runMs: timed ? runMs : undefined,
      startedAt: timed ? head.readDoubleLE(STARTED_AT) : undefined,
      values: () => decode(body, flags),
    });
  }
}
