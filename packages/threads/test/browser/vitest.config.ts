import path from 'node:path';
import { playwright } from '@vitest/browser-playwright';
import { defineConfig } from 'vitest/config';
import { chromiumOptions, findTool } from '../../../../tooling/required-tools.js';

const here = import.meta.dirname;
const root = path.resolve(here, '../../../..');
const built = (name) => path.join(root, 'packages/threadmill/dist/browser', name);

/** The core's tests of behaviour. The others are about Node's own lane, heap or process. */
const SHARED =
  'packages/core/test/{broadcast,bulk,callback,cancellation,concurrency,crashes,hooks-and-events,map-all,shutdown,sizing,stream,values}.test.ts';
/** Those that would need a browser to be Node, beyond the ones that skip themselves: see node-stand-ins.js. */
const NODE_ONLY = [
  'childProcesses',
  "a user's threads",
  "a user's own factory",
  'the heap limit',
  // Their tasks ask for `currentTask()` after an await, beside other tasks.
  'a broadcast runs beside waiting tasks',
  "'eventLoop' > items that turn slow",
  'slow items go singly',
  // It counts turns by `setImmediate`. In a page each message is a turn, and a timer waits behind those that are queued.
  'backlog of progress all at once',
];
const NEED_SHARED_MEMORY = ['a blocked one takes none', 'whichever picks up the interrupt'];

/** The shared tests' own words for things. The product is served as it was built, and gets no stand-in. */
const WORDS = [
  [/\bworkerThreads\b/g, 'webWorkers'],
  [/\bsetImmediate\(/g, 'setTimeout('],
  [/\bprocess\.exit\(/g, 'close('],
  [/\/code 0\//g, '/called close/'],
  [/exited with code \d+/g, 'called close()'],
  // A page's clock moves in steps of 0.1 ms.
  [/\b(run|wait)Ms > 0/g, '$1Ms >= 0'],
  ["Buffer.from('a Buffer')", "'no Buffer here'"],
  // A task that shares its thread keeps what it learnt before its first await.
  ['[id, currentTask().threadName]', '[id, threadName]'],
];

function project(name, headers, skipped) {
  return {
    root,
    cacheDir: path.join(root, 'node_modules/.vite', name),
    define: { EXPECT_ISOLATION: name === 'isolated' },
    server: { headers },
    resolve: {
      alias: [
        { find: /^threadmill$/, replacement: built('index.js') },
        { find: /^(threadmill|@threadmill\/core)\/task$/, replacement: built('task.js') },
        { find: /^node:.*/, replacement: path.join(here, 'node-stand-ins.js') },
      ],
    },
    plugins: [
      {
        name: 'browser-words',
        enforce: 'pre',
        transform(code, id) {
          if (!id.includes('/packages/core/test/')) return undefined;
          const text = WORDS.reduce((all, [word, other]) => all.replace(word, other), code);
          return /\bBuffer\./.test(text) ? `import { Buffer } from 'node:buffer'; ${text}` : text;
        },
      },
    ],
    test: {
      name,
      include: [SHARED, 'packages/threads/test/browser/*.browser.ts'],
      setupFiles: [path.join(here, 'skip.js')],
      provide: { skipped },
      testTimeout: 60_000,
      browser: {
        enabled: true,
        headless: true,
        screenshotFailures: false,
        api: { host: '127.0.0.1' },
        provider: playwright({ launchOptions: chromiumOptions() }),
        instances: [{ browser: 'chromium' }],
      },
    },
  };
}

const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

const inChromium = () => [
  project('plain', {}, [...NODE_ONLY, ...NEED_SHARED_MEMORY]),
  project('isolated', ISOLATION, NODE_ONLY),
];

export default defineConfig({
  root,
  test: {
    maxWorkers: 1,
    testTimeout: 60_000,
    projects: [
      // These start a browser themselves, or say that there is none.
      {
        root,
        test: {
          name: 'pages',
          include: ['packages/threads/test/browser/*.node.ts', 'apps/playground/test/{lab,gallery}.test.ts'],
          testTimeout: 60_000,
          hookTimeout: 120_000,
        },
      },
      ...(findTool('chromium') ? inChromium() : []),
    ],
  },
});
