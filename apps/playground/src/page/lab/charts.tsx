import { PoolCharts } from '@threadmill/charts';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { isOver, type LabFrame } from '../../shared/lab-protocol.js';

/** The longest preset fits. */
const SPAN_MS = 30_000;
/** Rates taken between neighbouring frames would be mostly noise. */
const STEP_MS = 350;

/** The dashboard's charts, for one run. A new `run` clears them. */
export function Charts({ run, frame }: { run: number; frame: LabFrame | undefined }): VNode {
  const holder = useRef<HTMLElement>(null);
  const drawn = useRef<{ charts: PoolCharts; untilMs: number } | undefined>(undefined);

  useLayoutEffect(() => {
    const charts = new PoolCharts({ spanMs: SPAN_MS });
    holder.current!.append(charts.element);
    drawn.current = { charts, untilMs: -Infinity };
    return () => charts.destroy();
  }, [run]);

  useLayoutEffect(() => {
    const state = drawn.current!;
    if (!frame || (frame.elapsedMs < state.untilMs + STEP_MS && !isOver(frame.phase))) return;
    state.untilMs = Math.max(frame.elapsedMs, state.untilMs + STEP_MS);
    // "Completed" as the summary means it: with the caller's tasks, and without the interrupted ones.
    state.charts.push(state.untilMs, { ...frame.pool, completedTaskCount: frame.summary.completed });
  }, [frame]);

  return <section aria-label="Charts" ref={holder} />;
}
