import type { VNode } from 'preact';
import type { LabCommand, Phase } from '../../shared/lab-protocol.js';
import { CAPS } from '../../shared/caps.js';
import { count, figure } from '../../shared/wording.js';
import type { Run } from './use-run.js';

const PHASES: Record<Phase, string> = {
  running: 'Running',
  paused: 'Paused: no task arrives or starts',
  shrinking: 'All done: idle threads retire after their keep-alive',
  stopping: 'Stopping: accepted tasks are finishing',
  finished: 'Finished',
  stopped: 'Stopped',
  expired: `Stopped at the cap of ${CAPS.runMinutes} minutes`,
};

function statusOf({ live, frame, problem }: Run): string {
  if (problem) return problem;
  if (!frame) return live ? 'Starting' : 'Ready';
  if (frame.phase !== 'finished') return PHASES[frame.phase];
  const { largestPoolSize, poolSize } = frame.pool;
  const shrank = poolSize < largestPoolSize ? ` and shrank to ${figure(poolSize)}` : '';
  return `${PHASES.finished}: the pool reached ${count(largestPoolSize, 'thread')}${shrank}`;
}

export function Controls({ run }: { run: Run }): VNode {
  const phase = run.frame?.phase;
  const open = run.live && phase !== 'stopping';
  // `aria-disabled`, because a button that becomes `disabled` drops the keyboard's focus.
  const button = (label: string, action: Exclude<LabCommand['action'], 'resize'>, usable: boolean): VNode => (
    <button type="button" aria-disabled={!usable} onClick={() => usable && run.send({ action })}>
      {label}
    </button>
  );
  return (
    <div class="controls">
      <div class="buttons">
        <button type="submit" form="settings" class="primary" aria-disabled={run.live}>
          Start
        </button>
        {phase === 'paused' ? button('Resume', 'resume', open) : button('Pause', 'pause', open)}
        {button('Stop gently', 'shutdown', open)}
        {button('Stop now', 'shutdownNow', run.live)}
      </div>
      <p role="status" class={run.problem ? 'status problem' : 'status'}>
        {statusOf(run)}
      </p>
    </div>
  );
}

interface SliderProps {
  readonly value: number;
  readonly min: number;
  readonly max: number;
  onChange(value: number): void;
}

export function MaximumSlider({ value, min, max, onChange }: SliderProps): VNode {
  return (
    <div class="slider">
      <label for="live-maximum">Maximum, live</label>
      <input
        id="live-maximum"
        type="range"
        min={min}
        max={max}
        value={value}
        onInput={({ currentTarget }) => onChange(currentTarget.valueAsNumber)}
      />
      <b aria-hidden="true">{figure(value)}</b>
    </div>
  );
}
