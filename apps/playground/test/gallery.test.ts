import { expect } from 'vitest';
import { testWith } from '../../../tooling/required-tools.js';
import { figuresOf, PHONE, sidewaysOverflow, useBrowser } from './browser.js';
import { PATIENCE, usePlayground } from './playground.js';

const test = testWith('chromium');
const playground = usePlayground();
const open = useBrowser(playground);

function screenIsFilled(page) {
  return page.waitForFunction(() => {
    const visible = [...document.querySelectorAll('.pictures li')].filter((tile) => {
      const { top, bottom } = tile.getBoundingClientRect();
      return bottom > 0 && top < innerHeight;
    });
    return visible.length > 0 && visible.every((tile) => tile.querySelector('img')?.naturalWidth === 360);
  });
}

/** Resolves once the server's pools have gone. */
async function switchToPage(page) {
  await page.getByRole('switch', { name: 'Decode in this page' }).check();
  await expect.poll(playground.pools, PATIENCE).toEqual([]);
}

test.for(['on the server', 'in the page'])(
  '%s, scrolling cancels the tiles left behind, and scrolling back makes them after all',
  async (place) => {
    const page = await open('#gallery');
    if (place === 'in the page') await switchToPage(page);
    await page.locator('.pictures .waiting, .pictures img').first().waitFor();
    for (const top of [4000, 8000, 12_000, 1e6]) {
      await page.evaluate((y) => scrollTo(0, y), top);
      await page.waitForFunction(() =>
        [...document.querySelectorAll('.pictures .waiting')].some(
          (tile) => Math.abs(tile.getBoundingClientRect().top) < innerHeight,
        ),
      );
    }
    await screenIsFilled(page);

    const counters = await figuresOf(page, 'Counters');
    expect(counters['Fetches saved']).toBeGreaterThan(0);
    expect(counters['Decodes saved']).toBeGreaterThanOrEqual(counters['Fetches saved']);
    expect(counters.Cancelled).toBeGreaterThanOrEqual(counters['Decodes saved']);
    expect(counters['Time saved']).toBeGreaterThan(0);

    await page.evaluate(() => scrollTo(0, 0));
    await screenIsFilled(page);
    expect(page.workers()).toHaveLength(place === 'in the page' ? 2 : 0);
    await page.getByRole('link', { name: 'Lab' }).press('Enter');
    await expect.poll(() => page.workers(), PATIENCE).toEqual([]);
  },
);

test('the meter shows a frame that the page was too busy to draw', async () => {
  const page = await open('#gallery');
  const worst = async () => Number(/worst (\d+)/.exec(await page.locator('.frames').textContent())?.[1]);
  await expect.poll(worst, PATIENCE).toBeGreaterThan(0);
  await page.evaluate(() => {
    for (const until = performance.now() + 700; performance.now() < until;);
  });
  await expect.poll(worst, PATIENCE).toBeGreaterThan(600);
});

test('the gallery fits a phone, and leaving it ends its pools', async () => {
  const page = await open('', PHONE);
  await page.getByRole('link', { name: 'Gallery' }).press('Enter');
  await screenIsFilled(page);
  expect(await sidewaysOverflow(page)).toBe(0);
  expect(await playground.pools()).toHaveLength(2);

  await page.getByRole('link', { name: 'Lab' }).press('Enter');
  await expect.poll(playground.pools, PATIENCE).toEqual([]);
});
