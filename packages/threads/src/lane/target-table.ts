import type { TaskTarget } from '@threadmill/core';
import type { Encoder } from '../codec/encoder.js';
import { TARGETS_END, TARGETS_START } from './layout.js';

/** Writes each distinct target to shared memory once, so that a slot can name it by its offset. */
export class TargetTable {
  readonly #encoder: Encoder;
  /** By content, because a program may well call `taskModule()` or `inline()` anew for every task. */
  readonly #byContent = new Map<string, number>();
  readonly #byIdentity = new WeakMap<TaskTarget, number>();
  #last: TaskTarget | undefined;
  #lastOffset = -1;
  #end = TARGETS_START;

  constructor(encoder: Encoder) {
    this.#encoder = encoder;
  }

  /** -1 once the table is full: such jobs go by port. */
  offsetOf(target: TaskTarget): number {
    if (target !== this.#last) {
      this.#lastOffset = this.#byIdentity.get(target) ?? this.#add(target);
      this.#last = this.#lastOffset < 0 ? undefined : target;
    }
    return this.#lastOffset;
  }

  #add(target: TaskTarget): number {
    if (target.kind === 'closure') return -1;
    const key =
      target.kind === 'module'
        ? `${target.ownExportsOnly ? '!' : ''}${target.url} ${target.exportName}`
        : ` ${target.name} ${target.source}`;
    let offset = this.#byContent.get(key);
    if (offset === undefined) {
      const end = this.#encoder.writeOne(target, this.#end, TARGETS_END);
      if (end < 0) return -1;
      this.#byContent.set(key, (offset = this.#end));
      this.#end = end;
    }
    this.#byIdentity.set(target, offset);
    return offset;
  }
}
