import { isObject, packThrown, wrapValues, type ThrownWire } from '@threadmill/core/internal';

// A clone has no getters, proxies or user classes, so it is safe to walk, and any class in it is Node's.

/** Well within what the main thread's stack can read back, which is less than a worker's can write. */
const MAX_FIELD_DEPTH = 1_000;

export function kindOf(clone: object): string {
  const tag = Object.prototype.toString.call(clone).slice('[object '.length, -1);
  return tag === 'Object' ? (Object.getPrototypeOf(clone) as object).constructor.name : tag;
}

/** What a container holds, or `undefined` for anything else. */
export function partsOf(clone: object): Iterable<unknown> | undefined {
  if (ArrayBuffer.isView(clone)) return [clone.buffer];
  const kind = kindOf(clone);
  if (kind === 'Object' || kind === 'Array') return Object.values(clone);
  if (kind === 'Map') return [...(clone as Map<unknown, unknown>)].flat();
  if (kind === 'Set') return clone as Set<unknown>;
  return kind === 'Error' ? [(clone as Error).cause] : undefined;
}

function checkDepth(clone: unknown, depth: number, seen: Set<unknown>): void {
  if (!isObject(clone) || seen.has(clone)) return;
  if (depth > MAX_FIELD_DEPTH) throw new RangeError('Too deep');
  seen.add(clone);
  for (const part of partsOf(clone) ?? []) checkDepth(part, depth + 1, seen);
}

/** Packs what was thrown so that the executor can surely read it: a very deep field is cut short. */
export function packReadably(
  thrown: unknown,
  clone: (value: unknown) => unknown = structuredClone,
): ThrownWire {
  return packThrown(thrown, (value) => {
    const copy = clone(wrapValues([value]).values[0]);
    checkDepth(copy, 1, new Set());
    return copy;
  });
}
