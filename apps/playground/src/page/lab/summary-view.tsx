import type { VNode } from 'preact';
import { isOver, type LabFrame } from '../../shared/lab-protocol.js';
import { count, figure, seconds } from '../../shared/wording.js';
import { Figures } from '../figures.js';
import type { RunState } from './use-run.js';

function sums({ summary, phase }: LabFrame, planned: number): string {
  const { submitted, enqueued, rejected, completed, notCompleted, interrupted } = summary;
  if (!isOver(phase)) return `${figure(submitted)} of ${count(planned, 'task')} submitted so far.`;
  return (
    `${figure(submitted)} submitted = ${figure(enqueued)} enqueued + ${figure(rejected)} rejected. ` +
    `${figure(enqueued)} enqueued = ${figure(completed)} completed + ${figure(notCompleted)} not completed` +
    (notCompleted > 0 ? `, of which ${figure(interrupted)} had started.` : '.') +
    (submitted < planned ? ` The other ${figure(planned - submitted)} never arrived.` : '')
  );
}

export function SummaryView({ frame, settings }: RunState): VNode {
  const { enqueued = 0, started = 0, completed = 0, notCompleted = 0, rejected = 0 } = frame?.summary ?? {};
  return (
    <section aria-label="Summary" class="summary">
      <Figures
        figures={[
          { label: 'Enqueued', value: enqueued },
          { label: 'Started', value: started },
          { label: 'Completed', value: completed, tone: 'green' },
          { label: 'Not completed', value: notCompleted, tone: 'amber' },
          { label: 'Rejected', value: rejected, tone: 'red' },
        ]}
      />
      <p class="note">
        {frame && settings ? sums(frame, settings.tasks) : 'No task has been submitted yet.'}
      </p>
      {frame && settings?.policy === 'caller-runs' && (
        <p class="note">
          The producer ran <b>{count(frame.summary.ranOnCaller, 'task')}</b> itself and fell{' '}
          <b>{seconds(frame.producerLagMs)}</b> behind.
        </p>
      )}
      {frame && settings?.policy === 'custom' && (
        <p class="note">
          Your policy saw <b>{count(frame.policyLog.seen, 'task')}</b>
          {frame.policyLog.seen > 0 && `. The latest: #${frame.policyLog.latest.join(', #')}`}.
        </p>
      )}
    </section>
  );
}
