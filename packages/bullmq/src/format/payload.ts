import { TaskDataError } from '@threadmill/core';
import { badType, checkDuration, checkName, messageOf, show } from '@threadmill/core/internal';
import { ErrorRecord, recordThrown } from './error-record.js';
import { decodeValues } from './value-decoder.js';
import { checkSize, encodeValues } from './value-encoder.js';
import type { GraphNode, Slot } from './value-graph.js';

// What is stored in Redis. Jobs outlive deployments: every later release must read version 1, and a change
// that this release could not read needs a new version. test/samples pins it, and docs/cluster.md describes it.
const VERSION = 1;

/** An error too large to store keeps this many characters of each of its strings. */
const SHORT = 4096;

export interface JobSpec {
  readonly module: string;
  readonly export: string;
  readonly args: readonly unknown[];
  readonly timeoutMs?: number | undefined;
  /** Whether the submitter listens for progress. */
  readonly progress?: true | undefined;
}

export type Outcome = { readonly value: unknown } | { readonly thrown: unknown };

/** Replaces the data of a job that was cancelled while a worker held it, so that it is not run again. */
export const CANCELLED_JOB = { v: VERSION, cancelled: true };

/** Adds `nodes` where there are any, and gives the size as JSON. */
function finish(payload: Record<string, unknown>, nodes: GraphNode[]): number {
  if (nodes.length > 0) payload.nodes = nodes;
  const bytes = Buffer.byteLength(JSON.stringify(payload));
  checkSize(bytes);
  return bytes;
}

function storing<T>(what: string, write: () => T): T {
  try {
    return write();
  } catch (cause) {
    throw new TaskDataError(`${what} cannot cross machines: ${messageOf(cause)}`, { cause });
  }
}

function reading<T>(what: string, stored: unknown, read: (payload: Record<string, unknown>) => T): T {
  const version = (stored as { v?: unknown } | null | undefined)?.v;
  if (version === undefined) {
    throw new TaskDataError(`${what} has no format version: something else than Threadmill wrote it`);
  }
  if (version !== VERSION) {
    throw new TaskDataError(
      `${what} has format version ${show(version)}, and this release of @threadmill/bullmq reads only ` +
        `version ${VERSION}. Upgrade it`,
    );
  }
  try {
    return read(stored as Record<string, unknown>);
  } catch (cause) {
    throw new TaskDataError(`${what} is malformed: ${messageOf(cause)}`, { cause });
  }
}

export function writeJob(spec: JobSpec): { data: object; bytes: number } {
  return storing(`The arguments of '${spec.export}'`, () => {
    const { slots, nodes } = encodeValues(spec.args);
    const data = { v: VERSION, ...spec, args: slots };
    return { data, bytes: finish(data, nodes) };
  });
}

export function readJob(data: unknown): JobSpec | 'cancelled' {
  return reading('The job', data, (job) => {
    if (job.cancelled) return 'cancelled';
    if (!Array.isArray(job.args)) throw badType('args', 'an array', job.args);
    return {
      module: checkName('module', job.module),
      export: checkName('export', job.export),
      args: decodeValues(job.args as Slot[], job.nodes as GraphNode[]),
      timeoutMs: job.timeoutMs === undefined ? undefined : checkDuration('timeoutMs', job.timeoutMs),
      progress: job.progress ? true : undefined,
    };
  });
}

function writeOne(payload: Record<string, unknown>, key: 'value' | 'thrown', value: unknown): object {
  const { slots, nodes } = encodeValues([value]);
  payload[key] = slots[0];
  finish(payload, nodes);
  return payload;
}

/** A result or a progress value. `what` is the subject of the message if it cannot be stored. */
export function writeValue(what: string, value: unknown): object {
  return storing(what, () => writeOne({ v: VERSION }, 'value', value));
}

function shorten(thrown: unknown): unknown {
  if (!(thrown instanceof ErrorRecord)) return messageOf(thrown).slice(0, SHORT);
  const { classes, name, message, stack, fields } = thrown;
  const record = new ErrorRecord(classes, name, message.slice(0, SHORT), stack?.slice(0, SHORT));
  const small = fields.filter(([, value]) => Object(value) !== value && String(value).length <= SHORT);
  record.fields.push(...small.slice(0, 100));
  return record;
}

/** Never throws: the real failure is not hidden by a part of it that cannot be stored. */
export function writeThrown(thrown: unknown): object {
  const record = recordThrown(thrown, (part) => encodeValues([part]));
  const label = record instanceof ErrorRecord ? `${record.name}: ` : '';
  // For people who read the queue with other tools.
  const summary = (label + messageOf(thrown)).slice(0, 200);
  try {
    return writeOne({ v: VERSION, summary }, 'thrown', record);
  } catch {
    return writeOne({ v: VERSION, summary }, 'thrown', shorten(record));
  }
}

/** Reads what `writeValue` or `writeThrown` wrote. What cannot be read is a thrown `TaskDataError`. */
export function readOutcome(what: string, stored: unknown): Outcome {
  try {
    return reading(what, stored, (payload) => {
      const key = 'thrown' in payload ? 'thrown' : 'value';
      if (!(key in payload)) throw new TypeError('it has no value');
      return { [key]: decodeValues([payload[key] as Slot], payload.nodes as GraphNode[])[0] } as Outcome;
    });
  } catch (thrown) {
    return { thrown };
  }
}
