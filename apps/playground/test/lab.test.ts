import { expect } from 'vitest';
import { testWith } from '../../../tooling/required-tools.js';
import { figuresOf, PHONE, sidewaysOverflow, useBrowser } from './browser.js';
import { PATIENCE, usePlayground } from './playground.js';

const test = testWith('chromium');
const playground = usePlayground();
const open = useBrowser(playground);

const press = (page, name) => page.getByRole('button', { name }).click();
const field = (page, name) => page.getByRole('textbox', { name, exact: true });
const reaches = (page, status) => page.getByRole('status').filter({ hasText: status }).waitFor();
const summaryOf = (page) => figuresOf(page, 'Summary');
const shows = (page, label) => expect.poll(async () => (await summaryOf(page))[label], PATIENCE);

async function fill(page, values) {
  for (const [name, value] of Object.entries(values)) await field(page, name).fill(String(value));
}

/** Starts a preset. The function that it gives waits for the end, and tells all that the page showed. */
async function watchPreset(page, title) {
  await press(page, title);
  const record = await page.evaluateHandle(() => {
    const moments = [];
    const numbers = (selector) =>
      [...document.querySelectorAll(selector)]
        .flatMap((element) => element.textContent.replaceAll(',', '').match(/\d+/g))
        .map(Number);
    new MutationObserver(() => {
      const [threads, maximum] = numbers('[aria-label=Threads] h2');
      const [queued] = numbers('[aria-label=Queue] h2');
      const [enqueued, , , , rejected] = numbers('[aria-label=Summary] dd');
      const seats = [...new Set([...document.querySelectorAll('.seats i')].map((seat) => seat.classList[1]))];
      moments.push({ threads, maximum, queued, enqueued, rejected, seats });
    }).observe(document.querySelector('.stage'), { subtree: true, characterData: true, childList: true });
    return moments;
  });
  await press(page, 'Start');
  return async (tasks) => {
    await reaches(page, 'Finished');
    const summary = await summaryOf(page);
    expect(summary.Enqueued + summary.Rejected).toBe(tasks);
    expect(summary).toMatchObject({
      Started: summary.Enqueued,
      Completed: summary.Enqueued,
      'Not completed': 0,
    });
    const moments = await record.jsonValue();
    expect(moments.at(-1).threads).toBe(4);
    const peak = (name) => Math.max(...moments.map((moment) => moment[name]));
    return { summary, moments, peak };
  };
}

test('with a large queue the pool stays at its core size until the queue is full', async () => {
  const page = await open();
  const { moments, peak } = await (await watchPreset(page, 'A large queue'))(2500);

  const filling = moments.filter(({ enqueued, queued }) => queued > 0 && enqueued <= 2000);
  expect(new Set(filling.map(({ threads }) => threads))).toEqual(new Set([4]));
  expect(peak('queued')).toBeGreaterThan(1500);
  expect(peak('threads')).toBe(8);
  await reaches(page, 'reached 8 threads and shrank to 4');
});

test('the pool grows and then rejects, until the maximum is slid to 1,000', async () => {
  const page = await open();
  const finish = await watchPreset(page, 'Grow, then reject');
  await shows(page, 'Rejected').toBeGreaterThan(0);
  await page.getByRole('slider').press('End');
  const { summary, moments, peak } = await finish(2500);

  expect(moments.find(({ rejected }) => rejected > 0).threads).toBe(200);
  const slid = moments.find(({ maximum }) => maximum === 1000);
  expect(slid.enqueued + slid.rejected).toBeLessThan(2500);
  expect(summary.Rejected).toBe(slid.rejected);
  expect(peak('threads')).toBeGreaterThan(200);
  expect(new Set(moments.flatMap(({ seats }) => seats))).toEqual(
    new Set(['empty', 'starting', 'working', 'idle', 'retiring']),
  );
  expect(await page.locator('pre').textContent()).toContain('maximumPoolSize: 1000');
});

test('under caller-runs the producer is slowed and nothing is lost', async () => {
  const page = await open();
  const { summary } = await (await watchPreset(page, 'The caller runs'))(1000);

  expect(summary).toMatchObject({ Completed: 1000, Rejected: 0 });
  const note = await page.getByText('The producer ran').textContent();
  const [ranItself, secondsBehind] = note.match(/[\d.]*\d/g).map(Number);
  expect(ranItself).toBeGreaterThan(0);
  // Nine at a time, these tasks take over 8 s on any machine; they were all due within 2 s.
  expect(secondsBehind).toBeGreaterThan(3);
});

test('a custom policy sees each rejected task', async () => {
  const page = await open();
  const { summary, peak } = await (await watchPreset(page, 'Your own policy'))(2500);

  expect(peak('threads')).toBe(200);
  expect(summary.Rejected).toBeGreaterThan(0);
  expect(await page.getByText('Your policy saw').textContent()).toContain(
    `saw ${summary.Rejected.toLocaleString('en-US')} tasks. The latest: #`,
  );
});

test('a gentle stop ends a pause, and finishes every task that was accepted', async () => {
  const page = await open();
  await fill(page, { Tasks: 10_000, 'Arrivals a second': 100, 'Duration (ms)': 200, 'Queue capacity': 20 });
  await press(page, 'Start');
  await shows(page, 'Rejected').toBeGreaterThan(0);
  await press(page, 'Pause');
  await reaches(page, 'Paused');
  const paused = await summaryOf(page);
  await shows(page, 'Completed').toBe(paused.Started);
  expect(await summaryOf(page)).toEqual({ ...paused, Completed: paused.Started });
  expect(paused.Enqueued).toBeGreaterThan(paused.Started);

  await press(page, 'Stop gently');
  await reaches(page, 'Stopped');
  expect(await summaryOf(page)).toEqual({ ...paused, Started: paused.Enqueued, Completed: paused.Enqueued });
});

test('by keyboard alone, at phone width, a run is started, paused, resumed and stopped at once', async () => {
  const page = await open('', PHONE);
  async function tabTo(target, key = 'Tab') {
    for (let presses = 0; presses < 40; presses++) {
      if (await target.evaluate((element) => element === document.activeElement)) return;
      await page.keyboard.press(key);
    }
    expect.unreachable(`${key} never reaches ${target}`);
  }
  const button = (name) => page.getByRole('button', { name });

  await tabTo(field(page, 'Tasks'));
  await page.keyboard.type('30');
  await tabTo(field(page, 'Duration (ms)'));
  await page.keyboard.type('10000');
  await page.keyboard.press('Enter');
  await shows(page, 'Enqueued').toBe(30);
  await tabTo(button('Pause'), 'Shift+Tab');
  await page.keyboard.press('Space');
  await reaches(page, 'Paused');
  await page.keyboard.press('Space');
  await reaches(page, 'Running');
  await tabTo(button('Stop now'));
  await page.keyboard.press('Enter');
  await reaches(page, 'Stopped');

  const summary = await summaryOf(page);
  expect(summary.Started - summary.Completed).toBe(4);
  expect(summary['Not completed']).toBe(30 - summary.Completed);
  expect(await sidewaysOverflow(page)).toBe(0);
});

test('a bad setting gets a message beside its field, and good ones give a program to copy', async () => {
  const page = await open();
  const message = (name) =>
    field(page, name).evaluate(
      (input) => document.getElementById(input.getAttribute('aria-describedby')).textContent,
    );

  await fill(page, { Tasks: 'many', 'Core size': 9 });
  await press(page, 'Start');
  expect(await message('Tasks')).toBe('Must be a whole number from 1 to 10,000; got "many"');
  expect(await message('Maximum size')).toBe('Must be at least the core size, 9; got 8');
  expect(await page.evaluate(() => document.activeElement.id)).toBe('tasks');
  expect(await page.getByRole('status').textContent()).toBe('Ready');

  await fill(page, { Tasks: '1,200', 'Maximum size': 17 });
  await page.getByLabel('Workload').selectOption('cpu');
  expect(await message('Maximum size')).toBe('Must be a whole number from 1 to 16 for CPU work; got 17');

  await fill(page, { 'Maximum size': 16 });
  await press(page, 'Copy');
  await page.getByRole('button', { name: 'Copied' }).waitFor();
  const copied = await page.evaluate(() => navigator.clipboard.readText());
  expect(copied).toBe(await page.locator('pre').textContent());
  expect(copied).toMatch(/corePoolSize: 9,.*workerThreads\(\).*n < 1200/s);
});

test('closing the tab ends its run', async () => {
  const page = await open();
  await fill(page, { 'Duration (ms)': 10_000 });
  await press(page, 'Start');
  await shows(page, 'Started').toBeGreaterThan(0);
  expect(await playground.pools()).toHaveLength(1);
  await page.close();
  await expect.poll(playground.pools, PATIENCE).toEqual([]);
});
