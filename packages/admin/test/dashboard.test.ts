import { inline, PoolRegistry, ResizableBlockingQueue, workerThreads } from 'threadmill';
import { afterAll, expect, onTestFinished } from 'vitest';
import { formatMs } from '../../charts/src/format.js';
import { launchChromium, testWith } from '../../../tooling/required-tools.js';
import { poolOf, serve, TOKEN } from './fixture.js';

const test = testWith('chromium');
let browser;
afterAll(async () => (await browser)?.close());

/** Any script error, breach of the page's policy or request to another place fails the test. */
async function open(url, options = {}) {
  const page = await (await (browser ??= launchChromium())).newPage(options);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (line) => {
    // The browser logs each 400 and 401 as an error, and some tests ask for those.
    if (line.type() === 'error' && !line.text().startsWith('Failed to load')) faults.push(line.text());
  });
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

async function signIn(page, token = TOKEN) {
  await page.getByLabel('Token').fill(token);
  await page.getByRole('button', { name: 'Sign in' }).click();
}

async function retune(page, values) {
  for (const [label, value] of Object.entries(values)) await page.getByLabel(label).fill(String(value));
  await page.getByRole('button', { name: 'Apply' }).click();
}

const sees = (scope, text) => scope.getByText(text).first().waitFor();
const tile = (page, label) => page.locator('.tiles > div', { hasText: label }).locator('span');
const nextPoll = (page) => page.waitForResponse(/dashboard\.json$/);

test(
  'an overload shows as rejections and an alarm, and raising the limits in the form ends it',
  { timeout: 120_000 },
  async () => {
    const registry = new PoolRegistry({ alarms: { intervalMs: 100, recoveryMs: 1_000 } });
    const small = { corePoolSize: 1, maximumPoolSize: 1, queue: new ResizableBlockingQueue(2) };
    const { server, pool } = await serve({ ...small, threadFactory: workerThreads() }, { registry });
    const page = await open(server.url);
    await signIn(page);
    await sees(page, 'No alarms');

    // Bursts of 12, each after the last has ended: too many for 1 + 2 places, never for 2 + 40.
    let loading = true;
    const load = (async () => {
      const task = () => inline(() => new Promise((resolve) => setTimeout(resolve, 10)));
      while (loading) await Promise.allSettled(Array.from({ length: 12 }, () => pool.submit(task())));
    })();
    onTestFinished(() => ((loading = false), load));

    const alarms = page.getByRole('region', { name: 'Alarms' });
    const rejectionRate = page.locator('.legend li', { hasText: 'rejected' });
    await sees(page, 'Alarm: rejections');
    await sees(alarms, /Rejected \d+ tasks/);
    await sees(rejectionRate, /^[1-9]/);
    await sees(page.getByRole('region', { name: 'Thread states' }), 'work-thread-1');
    const drawnInRed = (canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height * 0.6);
      return data.some((red, at) => at % 4 === 0 && red > 200 && data[at + 1] < 70 && data[at + 3] > 200);
    };
    const chart = page.getByRole('img', { name: 'Chart: Rejections' }).locator('canvas');
    await expect.poll(() => chart.evaluate(drawnInRed), { timeout: 30_000 }).toBe(true);

    await retune(page, { 'Core size': 2, 'Maximum size': 2, 'Queue capacity': 40 });
    await sees(page, 'Applied.');
    const { rejectedCount, completedTaskCount } = pool.stats();
    await sees(page.getByRole('region', { name: 'Recent changes' }), 'Queue capacity 2 → 40');
    await sees(alarms, 'Recovered from rejecting tasks');
    await page.getByText('Alarm: rejections').waitFor({ state: 'detached' });
    await sees(rejectionRate, /^0$/);
    expect(await tile(page, 'Rejected').textContent()).toBe(rejectedCount.toLocaleString('en'));
    expect(pool.stats().rejectedCount).toBe(rejectedCount);
    expect(pool.stats().completedTaskCount).toBeGreaterThan(completedTaskCount);
  },
);

test('the lines of a time chart describe the same tasks, however quick the latest were', async () => {
  const { server, pool, registry } = await serve(
    { queue: new ResizableBlockingQueue(20) },
    { token: undefined },
  );
  await pool.invokeAll(
    Array.from({ length: 8 }, () => () => new Promise((resolve) => setTimeout(resolve, 30))),
  );
  const page = await open(server.url);
  await page.getByRole('heading', { name: 'work' }).waitFor();
  await pool.submit(() => 1);
  await tile(page, 'Completed').getByText('9').waitFor();
  const { p50, p95, p99 } = registry.snapshot()[0].runMs;
  const chart = page.locator('.chart', { hasText: 'Run time' });
  expect(await chart.locator('.legend b').allTextContents()).toEqual([p50, p95, p99].map(formatMs));
});

test('a pool whose threads run several tasks shows its tasks against what it can run', async () => {
  const threadFactory = workerThreads({ concurrency: 10 });
  const { server, pool, get } = await serve({ maximumPoolSize: 2, threadFactory }, { token: undefined });
  // The first task blocks its thread until a second has begun, so both threads have one however slowly they start.
  const begun = new Int32Array(new SharedArrayBuffer(4));
  const hold = (count) => {
    if (Atomics.add(count, 0, 1) === 0) Atomics.wait(count, 0, 1);
    else Atomics.notify(count, 0);
    return new Promise(() => {});
  };
  for (let count = 0; count < 5; count++) pool.submit(inline(hold, begun));
  await expect.poll(() => Atomics.load(begun, 0), { timeout: 30_000 }).toBe(5);
  const page = await open(server.url);
  await sees(page.locator('.tiles > div', { hasText: 'Running tasks' }), 'of at most 20');
  expect(await tile(page, 'Running tasks').textContent()).toBe('5');
  const chart = page.locator('.chart', { hasText: 'Running tasks' });
  expect(await chart.locator('.legend b').allTextContents()).toEqual(['5', '20', '20']);
  await sees(page, 'No alarms');
  const { body } = await get('/actuator/threadpool/getThreadPoolListInfo');
  expect(body).toMatchObject([{ active: 2, concurrency: 10, runningCount: 5 }]);
});

test('under a prefix it asks for the token, refuses a wrong one, and remembers the right one', async () => {
  const { server } = await serve({}, { basePath: '/ops/pools' });
  const page = await open(server.url);
  await signIn(page, 'wrong');
  await sees(page, 'That is not the token.');
  await signIn(page);
  await page.getByRole('heading', { name: 'work' }).waitFor();
  await page.goto(`${server.url}/`);
  await page.getByRole('heading', { name: 'work' }).waitFor();
});

test('the form keeps an edit, follows the pool elsewhere, and shows why a change is refused', async () => {
  const { server, pool } = await serve({
    keepAliveMs: Infinity,
    queue: new ResizableBlockingQueue(Infinity),
  });
  const page = await open(server.url);
  await signIn(page);
  await page.getByLabel('Core size').fill('9');
  pool.configure({ maximumPoolSize: 6 });
  await sees(page, 'Maximum size 4 → 6');
  expect(await page.getByLabel('Maximum size').inputValue()).toBe('6');
  await retune(page, {});
  await sees(page, 'corePoolSize (9) must not be above maximumPoolSize (6)');
  await retune(page, { 'Core size': 5 });
  await sees(page, 'Applied.');
  expect(pool.stats()).toMatchObject({ corePoolSize: 5, keepAliveMs: Infinity, queueCapacity: Infinity });
});

test('on a phone, without a token, names stay text and nothing overflows', async () => {
  const name = `<img src=x onerror=alert(1)></script>${'w'.repeat(120)}`;
  const { server, pool } = await serve({ name }, { token: undefined });
  await pool.submit(() => 1);
  const page = await open(server.url, { viewport: { width: 340, height: 700 } });
  await page.getByRole('heading', { name }).waitFor();
  await nextPoll(page);
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.getByRole('button', { name: 'Apply' }).isDisabled()).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
});

test('it follows pools as they come and go, and says when the server has gone', async () => {
  const { server, registry, pool } = await serve({}, { token: undefined });
  const page = await open(server.url);
  const late = registry.add(poolOf({ name: 'late' }));
  await page.getByRole('button', { name: 'late' }).click();
  await page.getByRole('heading', { name: 'late' }).waitFor();
  await late.close();
  await page.getByRole('heading', { name: 'work' }).waitFor();
  await pool.close();
  await sees(page, 'No pools');
  await server.close();
  await sees(page, 'Offline');
});
