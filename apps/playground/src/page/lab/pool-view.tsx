import type { VNode } from 'preact';
import type { LabFrame, Seat } from '../../shared/lab-protocol.js';
import { figure } from '../../shared/wording.js';

const LEGEND: readonly Seat[] = ['starting', 'working', 'idle', 'retiring'];

export type PoolPicture = Pick<LabFrame, 'seats'> & {
  readonly pool: Pick<LabFrame['pool'], 'poolSize' | 'maximumPoolSize' | 'queueSize' | 'queueCapacity'>;
};

function density(seats: number): string {
  if (seats <= 16) return 'roomy';
  if (seats <= 200) return 'close';
  return seats <= 450 ? 'tight' : 'packed';
}

export function Threads({ seats, pool }: PoolPicture): VNode {
  const places = Math.max(seats.length, pool.maximumPoolSize);
  return (
    <section aria-label="Threads" class="threads">
      <div class="caption">
        <h2>
          Threads <span>{`${figure(pool.poolSize)} of ${figure(pool.maximumPoolSize)}`}</span>
        </h2>
        <ul class="key">
          {LEGEND.map((kind) => (
            <li key={kind}>
              <i class={`seat ${kind}`} />
              {`${figure(seats.filter((seat) => seat === kind).length)} ${kind}`}
            </li>
          ))}
        </ul>
      </div>
      <div class={`seats ${density(places)}`} aria-hidden="true">
        {Array.from({ length: places }, (_, index) => (
          <i class={`seat ${seats[index] ?? 'empty'}`} />
        ))}
      </div>
    </section>
  );
}

export function Queue({ pool, tasks }: Pick<PoolPicture, 'pool'> & { tasks: number }): VNode {
  const { queueSize, queueCapacity } = pool;
  const limit = queueCapacity === null ? ', unbounded' : ` of ${figure(queueCapacity)}`;
  return (
    <section aria-label="Queue">
      <div class="caption">
        <h2>
          Queue <span>{queueCapacity === 0 ? 'hands over directly' : figure(queueSize) + limit}</span>
        </h2>
      </div>
      <progress
        aria-label="Queued tasks"
        class={queueSize === queueCapacity ? 'full' : undefined}
        value={queueSize}
        max={queueCapacity || tasks}
      />
    </section>
  );
}
