import { define, show } from '@threadmill/core/internal';
import { blankError, ErrorRecord } from './error-record.js';
import { put, VIEW_TYPES, type GraphNode, type Slot } from './value-graph.js';

function malformed(what: string, value: unknown): never {
  throw new TypeError(`${show(value)} is not ${what}`);
}

/** Makes every object empty first and fills them after, so it needs no recursion. */
class Decoder {
  readonly #nodes: readonly GraphNode[];
  readonly #objects: object[] = [];

  constructor(nodes: readonly GraphNode[]) {
    this.#nodes = nodes;
    nodes.forEach((node, index) => (this.#objects[index] ??= this.#make(node)));
    nodes.forEach((node, index) => this.#fill(this.#objects[index] as object, node));
  }

  read(slot: Slot): unknown {
    if (typeof slot === 'object' && slot !== null && typeof slot[0] === 'number') {
      return this.#objects[slot[0]] ?? malformed('the index of a node', slot[0]);
    }
    return this.#primitive(slot);
  }

  #primitive(slot: Slot): unknown {
    if (typeof slot !== 'object' || slot === null) return slot;
    if (slot[0] === 'undefined') return undefined;
    if (slot[0] === 'number') return Number(slot[1]);
    if (slot[0] === 'bigint') return BigInt(slot[1]);
    return malformed('a kind of value', slot[0]);
  }

  #make(node: GraphNode): object {
    switch (node[0]) {
      case 'Object':
        return {};
      case 'Array':
        return [];
      case 'SparseArray':
        return Object.assign([], { length: node[1] });
      case 'Map':
        return new Map();
      case 'Set':
        return new Set();
      case 'Date':
        return new Date(this.#primitive(node[1]) as number);
      case 'RegExp':
        return new RegExp(node[1], node[2]);
      case 'Boxed':
        return Object(this.#primitive(node[1])) as object;
      case 'ArrayBuffer':
        return new Uint8Array(Buffer.from(node[1], 'base64')).buffer;
      case 'View':
        return this.#view(node[1], this.#buffer(node[2]), node[3], node[4]);
      case 'Error': {
        const [, classes, name, message, stack, fields] = node;
        const record = new ErrorRecord(classes, name, message, this.#primitive(stack) as string | undefined);
        return blankError(record, fields.find(([key]) => key === 'code')?.[1]);
      }
      default:
        return malformed('a kind of node', node[0]);
    }
  }

  #buffer(slot: Slot): ArrayBuffer {
    const [index] = slot as [number];
    const node = this.#nodes[index];
    if (node?.[0] !== 'ArrayBuffer') malformed('the index of a buffer', index);
    return (this.#objects[index] ??= this.#make(node)) as ArrayBuffer;
  }

  #view(name: string, buffer: ArrayBuffer, byteOffset: number, byteLength: number): ArrayBufferView {
    if (name === 'Buffer') return Buffer.from(buffer, byteOffset, byteLength);
    const View = VIEW_TYPES.get(name) ?? malformed('a kind of view', name);
    return new View(buffer, byteOffset, byteLength / (View.BYTES_PER_ELEMENT ?? 1));
  }

  #fill(target: object, node: GraphNode): void {
    if (node[0] === 'Object' || node[0] === 'SparseArray') {
      const fields = node[0] === 'Object' ? node[1] : node[2];
      for (const key of Object.keys(fields)) put(target, key, this.read(fields[key] as Slot));
    } else if (node[0] === 'Array') {
      for (const slot of node[1]) (target as unknown[]).push(this.read(slot));
    } else if (node[0] === 'Set') {
      for (const slot of node[1]) (target as Set<unknown>).add(this.read(slot));
    } else if (node[0] === 'Map') {
      for (const [key, slot] of node[1])
        (target as Map<unknown, unknown>).set(this.read(key), this.read(slot));
    } else if (node[0] === 'Error') {
      for (const [key, slot, enumerable] of node[5]) define(target, key, this.read(slot), enumerable);
    }
  }
}

/** Throws if the input is malformed. */
export function decodeValues(slots: readonly Slot[], nodes: readonly GraphNode[] = []): unknown[] {
  const decoder = new Decoder(nodes);
  return slots.map((slot) => decoder.read(slot));
}
