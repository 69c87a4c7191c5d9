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

test('scrolling cancels the tiles left behind, and scrolling back makes them after all', async () => {
  const page = await open('#gallery');
  await page.locator('.pictures .waiting').first().waitFor();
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
