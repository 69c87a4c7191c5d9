import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { findTool, launchChromium } from '../../../tooling/required-tools.js';
import { PATIENCE } from './playground.js';

export const PHONE = { width: 360, height: 740 };

/** Gives a function that opens a tab. A tab must throw nothing, and ask nothing of another server. */
export function useBrowser(playground) {
  let browser;
  const faults = [];
  beforeAll(async () => {
    if (findTool('chromium')) browser = await launchChromium();
  });
  afterEach(async () => {
    await Promise.all(browser?.contexts().map((context) => context.close()) ?? []);
    expect(faults.splice(0)).toEqual([]);
  });
  afterAll(() => browser?.close());

  return async (hash = '', viewport = { width: 1280, height: 900 }) => {
    const page = await browser.newPage({ viewport, permissions: ['clipboard-read', 'clipboard-write'] });
    page.setDefaultTimeout(PATIENCE.timeout);
    page.on('pageerror', (error) => faults.push(error));
    page.on('console', (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
    page.on(
      'request',
      (request) =>
        request
          .url()
          .replace(/^blob:/, '')
          .startsWith(playground.url) || faults.push(request.url()),
    );
    await page.goto(playground.url + hash);
    return page;
  };
}

/** The figures of a region, by label. */
export function figuresOf(page, region) {
  return page
    .getByRole('region', { name: region })
    .locator('dt')
    .evaluateAll((terms) =>
      Object.fromEntries(
        terms.map((term) => [term.textContent, Number(term.nextSibling.textContent.replace(/[^\d.]/g, ''))]),
      ),
    );
}

export function sidewaysOverflow(page) {
  return page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);
}
