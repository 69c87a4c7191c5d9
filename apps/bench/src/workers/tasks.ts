// The task functions, the same for every contender. They import no library, so a thread loads only its own pool's.
export function echo(value: unknown): unknown {
  return value;
}

/** Runs a random number generator. The low 16 bits of `job` are its seed, and the rest the number of steps. */
export function burn(job: number): number {
  let state = (job % 65_536) | 0;
  for (let steps = Math.floor(job / 65_536) | 0; steps > 0; steps--) {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) | 0;
  }
  return state;
}

/** Given a gate, holds its thread until the gate opens. Echoes anything else. */
export function gatedEcho(value: unknown): unknown {
  if (!(value instanceof Int32Array)) return value;
  Atomics.wait(value, 0, 0);
  return undefined;
}
