import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import * as facade from 'threadmill';
import { expect, test } from 'vitest';

/** What a page gets that imports these. */
async function bundle(names, platform = 'browser') {
  const { outputFiles } = await build({
    stdin: {
      contents: `import { ${names} } from 'threadmill'; console.log(${names});`,
      resolveDir: path.join(import.meta.dirname, '..'),
    },
    bundle: true,
    minify: true,
    format: 'esm',
    platform,
    write: false,
  });
  return outputFiles[0].text;
}

const gzipped = async (names) => gzipSync(await bundle(names)).length;

test.each(Object.keys(facade).filter((name) => /^(?!Abstract).*(Queue|Deque)$/.test(name)))(
  'a page that imports %s pays under 4 KB gzipped',
  async (name) => expect(await gzipped([name])).toBeLessThan(4 * 1024),
);

test("a page that imports a fixed pool pays under 45 KB gzipped, the worker's script included", async () => {
  expect(await gzipped(['newFixedThreadPool', 'taskModule'])).toBeLessThan(45 * 1024);
});

test("the build for browsers has every export, and none of Node's threads", async () => {
  const NODE = /getBuiltinModule|["']node:|child_process|receiveMessageOnPort/;
  expect(await bundle(Object.keys(facade))).not.toMatch(NODE);
  expect(await bundle(['newFixedThreadPool'], 'node')).toMatch(NODE);
});

test('on Node, webWorkers() says that it needs a browser', () => {
  expect(() => facade.webWorkers()).toThrow(/needs a browser.*workerThreads\(\)/);
});
