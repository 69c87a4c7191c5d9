import type { ThreadInfo } from 'threadmill';
import type { Seat } from '../../shared/lab-protocol.js';

/** Long enough to be seen. */
const RETIRING_LOOKS = 4;

interface Occupant {
  readonly name: string;
  missedLooks: number;
}

/**
 * Keeps each thread in one place of the picture for its whole life. An `eventLoop()` thread starts and ends in
 * no time, so a thread is shown as starting when it is first seen, and as retiring just after it has gone.
 */
export class Seating {
  readonly #seats: (Occupant | undefined)[] = [];

  look(threads: readonly ThreadInfo[]): Seat[] {
    const unseated = new Map(threads.map(({ name, state }) => [name, state]));
    const picture = this.#seats.map((occupant, index): Seat => {
      if (!occupant) return 'empty';
      const state = unseated.get(occupant.name);
      unseated.delete(occupant.name);
      if (state) return state === 'running' ? 'working' : state;
      if (++occupant.missedLooks === RETIRING_LOOKS) this.#seats[index] = undefined;
      return 'retiring';
    });
    let index = 0;
    for (const name of unseated.keys()) {
      while (index < picture.length && picture[index] !== 'empty' && picture[index] !== 'retiring') index++;
      this.#seats[index] = { name, missedLooks: 0 };
      picture[index] = 'starting';
    }
    while (picture.at(-1) === 'empty') picture.pop();
    return picture;
  }
}
