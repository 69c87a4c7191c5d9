import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { CAPS } from '../../shared/caps.js';
import type { PoolLoad } from '../../shared/gallery-protocol.js';
import { seconds } from '../../shared/wording.js';
import { Figures } from '../figures.js';
import { FrameMeter } from './frame-meter.js';
import { useGallery } from './use-gallery.js';

function Load({ name, load }: { name: string; load: PoolLoad | undefined }): VNode {
  const { active = 0, size = 0, queued = 0 } = load ?? {};
  return (
    <li>
      <b>{name}</b>
      {Array.from({ length: size }, (_, index) => (
        <i class={index < active ? 'seat working' : 'seat idle'} />
      ))}
      {`${active} busy, ${queued} queued`}
    </li>
  );
}

export function Gallery(): VNode {
  const grid = useRef<HTMLOListElement>(null);
  const [inPage, setInPage] = useState(false);
  const { pictures, frame, problem } = useGallery(grid, inPage);
  const {
    made = 0,
    cancelled = 0,
    fetchesSaved = 0,
    decodesSaved = 0,
    workerMsSaved = 0,
  } = frame?.counters ?? {};

  return (
    <div class="gallery">
      <p class="note">
        An I/O pool fetches each picture, and a worker pool decodes and scales it. Tiles on the screen have
        the higher priority. <b>Scroll fast</b>: the tiles you leave behind are cancelled.
      </p>
      <section class="card counters" aria-label="Counters">
        <Figures
          figures={[
            { label: 'Made', value: made },
            { label: 'Cancelled', value: cancelled },
            { label: 'Fetches saved', value: fetchesSaved, tone: 'green' },
            { label: 'Decodes saved', value: decodesSaved, tone: 'green' },
            { label: 'Time saved', value: workerMsSaved && `≈${seconds(workerMsSaved)}`, tone: 'green' },
          ]}
        />
        <ul class="key">
          <Load name="I/O pool" load={frame?.io} />
          <Load name="Worker pool" load={frame?.workers} />
        </ul>
        <label class="place">
          <input type="checkbox" role="switch" checked={inPage} onChange={() => setInPage(!inPage)} />
          Decode in this page, on Web Workers
        </label>
        <FrameMeter />
        <p role="alert" class="problem">
          {problem}
        </p>
      </section>
      <ol class="pictures" ref={grid} aria-label="Pictures">
        {Array.from({ length: CAPS.pictures }, (_, tile) => {
          const picture = pictures.get(tile);
          const stage = frame?.stages[tile];
          return (
            <li class={stage}>{picture ? <img src={picture} alt={`Landscape ${tile + 1}`} /> : stage}</li>
          );
        })}
      </ol>
    </div>
  );
}
