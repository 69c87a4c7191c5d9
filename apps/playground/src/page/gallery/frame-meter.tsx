import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';

const FRAMES = 120;
const REDRAW_MS = 250;
/** Just over two frames at 60 Hz. */
const SLOW_MS = 34;
const TALLEST_MS = 50;

/** The gaps between the page's latest frames, oldest first. */
function useFrameTimes(): readonly number[] {
  const [shown, setShown] = useState<readonly number[]>([]);
  useEffect(() => {
    const gaps: number[] = [];
    let last: number | undefined;
    let request = requestAnimationFrame(function tick(time) {
      if (last !== undefined && gaps.push(time - last) > FRAMES) gaps.shift();
      last = time;
      request = requestAnimationFrame(tick);
    });
    // A hidden page draws no frames, and is not slow.
    const forget = (): void => (last = undefined);
    document.addEventListener('visibilitychange', forget);
    const redraw = setInterval(() => setShown([...gaps]), REDRAW_MS);
    return () => {
      cancelAnimationFrame(request);
      document.removeEventListener('visibilitychange', forget);
      clearInterval(redraw);
    };
  }, []);
  return shown;
}

export function FrameMeter(): VNode {
  const gaps = useFrameTimes();
  const sorted = gaps.toSorted((a, b) => a - b);
  const bars = (slow: boolean): string =>
    gaps.map((ms, x) => (ms > SLOW_MS === slow ? `M${x + 0.5} ${TALLEST_MS}v${-ms}` : '')).join('');
  return (
    <div class="frames">
      <svg viewBox={`0 0 ${FRAMES} ${TALLEST_MS}`} preserveAspectRatio="none" aria-hidden="true">
        <path d={bars(false)} />
        <path d={bars(true)} class="slow" />
      </svg>
      {`Frame time: median ${Math.round(sorted[sorted.length >> 1] ?? 0)} ms, worst ${Math.round(sorted.at(-1) ?? 0)} ms`}
    </div>
  );
}
