import fs from 'node:fs';
import path from 'node:path';
import type { Browser, LaunchOptions } from 'playwright-core';
import { test, type TestAPI } from 'vitest';

const TOOLS = {
  chromium: { commands: ['chromium', 'chromium-browser', 'google-chrome'], debianPackage: 'chromium' },
  'redis-server': { commands: ['redis-server'], debianPackage: 'redis-server' },
  promtool: { commands: ['promtool'], debianPackage: 'prometheus' },
};

type Tool = keyof typeof TOOLS;

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The tool's full path, if it is on `PATH`. A `beforeAll` that starts the tool asks this first. */
export function findTool(tool: Tool): string | undefined {
  const folders = (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  const suffix = process.platform === 'win32' ? '.exe' : '';
  return TOOLS[tool].commands
    .flatMap((command) => folders.map((folder) => path.resolve(folder, command + suffix)))
    .find(isExecutable);
}

function absence(tool: Tool): string {
  return `${tool} is not on PATH. On Debian or Ubuntu: apt-get install ${TOOLS[tool].debianPackage}`;
}

/**
 * Vitest's `test`, for tests that need the tool: `const test = testWith('promtool')`. Without the tool they
 * are skipped with a message, or fail if `THREADMILL_REQUIRE_TOOLS` is 1.
 */
export function testWith(tool: Tool): TestAPI {
  if (findTool(tool)) return test;
  const required = process.env.THREADMILL_REQUIRE_TOOLS === '1';
  // Not `console`: reporters may hide what a skipped file logs.
  if (!required) process.stderr.write(`Skipping tests: ${absence(tool)}\n`);
  return test.extend<{ requiredTool: void }>({
    requiredTool: [
      async ({ skip }) => {
        if (required) throw new Error(`${absence(tool)} (THREADMILL_REQUIRE_TOOLS is 1)`);
        skip(absence(tool));
      },
      { auto: true },
    ],
  }) as TestAPI;
}

/** Headless, with a fresh profile and no background traffic. */
export function chromiumOptions(): LaunchOptions {
  const executablePath = findTool('chromium');
  if (!executablePath) throw new Error(absence('chromium'));
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  return { executablePath, args };
}

/** The caller closes it. */
export async function launchChromium(): Promise<Browser> {
  const { chromium } = await import('playwright-core');
  return chromium.launch(chromiumOptions());
}
