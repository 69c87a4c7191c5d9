import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { CAPS } from '../../shared/caps.js';
import { findProblems, hasCapacity, type Settings } from '../../shared/settings.js';
import { figure } from '../../shared/wording.js';
import { Charts } from './charts.js';
import { CodeView } from './code-view.js';
import { Controls, MaximumSlider } from './controls.js';
import { withNumbers, type Draft } from './draft.js';
import { Queue, Threads, type PoolPicture } from './pool-view.js';
import { PRESETS, type Preset } from './presets.js';
import { programFor } from './program.js';
import { SettingsForm } from './settings-form.js';
import { SummaryView } from './summary-view.js';
import { useRun } from './use-run.js';

function unstarted({ maximumPoolSize, queue, queueCapacity }: Settings): PoolPicture {
  const fixedCapacity = queue === 'synchronous' ? 0 : null;
  const capacity = hasCapacity(queue) ? queueCapacity : fixedCapacity;
  return { seats: [], pool: { poolSize: 0, maximumPoolSize, queueSize: 0, queueCapacity: capacity } };
}

function PresetCard(props: { preset: Preset; chosen: boolean; onChoose(): void }): VNode {
  const { title, watch, settings } = props.preset;
  const { tasks, corePoolSize, maximumPoolSize, queueCapacity } = settings;
  return (
    <button type="button" class="preset" aria-pressed={props.chosen} onClick={props.onChoose}>
      <b>{title}</b>
      <small>
        {figure(tasks)} tasks · {corePoolSize}–{maximumPoolSize} threads · queue {figure(queueCapacity)}
      </small>
      <span>{watch}</span>
    </button>
  );
}

export function Lab(): VNode {
  const run = useRun();
  const [preset, setPreset] = useState<Preset | undefined>(PRESETS[0]);
  const [draft, setDraft] = useState<Draft>(PRESETS[0].settings);
  // The latest draft that had no problems.
  const [settings, setSettings] = useState(PRESETS[0].settings);
  const problems = findProblems(withNumbers(draft));
  const [firstProblem] = Object.keys(problems);

  function edit(change: Partial<Draft>): void {
    const next = { ...draft, ...change };
    const read = withNumbers(next);
    setDraft(next);
    if (Object.keys(findProblems(read)).length === 0) setSettings(read as Settings);
  }

  function start(): void {
    if (firstProblem) document.getElementById(firstProblem)?.focus();
    else if (!run.live) run.start(settings);
  }

  function choose(chosen: Preset): void {
    run.clear();
    setPreset(chosen);
    edit(chosen.settings);
  }

  function slide(maximumPoolSize: number): void {
    edit({ maximumPoolSize });
    if (run.live) run.send({ action: 'resize', maximumPoolSize });
  }

  const picture = run.frame ?? unstarted(settings);
  return (
    <div class="lab">
      <section class="presets" aria-label="Presets">
        {PRESETS.map((each) => (
          <PresetCard key={each.title} preset={each} chosen={each === preset} onChoose={() => choose(each)} />
        ))}
      </section>
      <div class="card stage">
        <Controls run={run} />
        <MaximumSlider
          value={settings.maximumPoolSize}
          min={Math.max(1, settings.corePoolSize)}
          max={CAPS.threads[settings.workload]}
          onChange={slide}
        />
        <Threads seats={picture.seats} pool={picture.pool} />
        <Queue pool={picture.pool} tasks={(run.settings ?? settings).tasks} />
        <SummaryView {...run} />
      </div>
      <SettingsForm
        draft={draft}
        problems={problems}
        locked={run.live}
        onChange={(change) => {
          setPreset(undefined);
          edit(change);
        }}
        onSubmit={start}
      />
      <Charts run={run.serial} frame={run.frame} />
      <CodeView code={firstProblem ? undefined : programFor(settings)} />
    </div>
  );
}
