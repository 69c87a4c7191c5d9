import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort, realProject } from '../projects/real-project.js';
import { packages, root, run, write } from '../workspace.js';

// With no uplink, whatever is installed from it was published to it.
const VERDACCIO = `
storage: ./storage
uplinks: {}
web: { enable: false }
packages:
  '**': { access: $all, publish: $all }
log: { type: stdout, level: warn }`;

let place, registry, env;
const versions = async () => {
  const versionsOf = async (name) =>
    Object.keys((await (await fetch(registry + name)).json()).versions ?? {});
  return Object.fromEntries(
    await Promise.all(packages.map(async ({ manifest: { name } }) => [name, await versionsOf(name)])),
  );
};
const inCopy = (command, ...args) => place.run(command, args, { cwd: 'copy', env });

async function release() {
  await inCopy('pnpm', 'changeset', 'version');
  await inCopy('git', 'add', '--all');
  await inCopy('git', 'commit', '--quiet', '--allow-empty', '--message', 'Version');
  // Nothing may be published unless both clients would send it to the registry of this test.
  for (const client of ['npm', 'pnpm']) {
    for (const key of ['registry', '@threadmill:registry']) {
      expect((await inCopy(client, 'config', 'get', key)).stdout.trim()).toBe(registry);
    }
  }
  await inCopy('pnpm', 'release');
}

beforeAll(async () => {
  const address = `127.0.0.1:${await freePort()}`;
  registry = `http://${address}/`;
  const npmrc = `registry=${registry}\n@threadmill:registry=${registry}\n//${address}/:_authToken=unchecked\n`;
  place = await realProject({
    ours: [],
    tools: { verdaccio: '6.1.6' },
    files: { 'verdaccio.yaml': VERDACCIO, npmrc },
  });
  await place.start('verdaccio', ['--config', 'verdaccio.yaml', '--listen', address]).printed(/http address/);

  const copy = path.join(place.dir, 'copy');
  const files = await run(root, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((name) => name && fs.existsSync(path.join(root, name)))) {
    fs.cpSync(path.join(root, file), path.join(copy, file));
  }
  await run(copy, 'git', ['init', '--quiet', '--initial-branch', 'main']);
  await run(copy, 'git', ['config', 'user.name', 'Test']);
  await run(copy, 'git', ['config', 'user.email', 'test@example.invalid']);
  await run(copy, 'pnpm', ['install', '--frozen-lockfile', '--prefer-offline'], 300_000);
  env = {
    CI: 'true',
    TURBO_TELEMETRY_DISABLED: '1',
    npm_config_userconfig: path.join(place.dir, 'npmrc'),
    npm_config_registry: registry,
    npm_config_cache: path.join(place.dir, 'cache'),
  };
  await release();
}, 900_000);
afterAll(() => place?.close());

const USES = {
  'the facade': {
    names: ['threadmill'],
    main: `import { inline, newFixedThreadPool } from 'threadmill';
      console.log(await newFixedThreadPool(1).submit(inline((a, b) => a * b, 6, 7)));`,
  },
  'a queue alone': {
    names: ['@threadmill/queue-priority'],
    installs: ['queue', 'queue-priority'],
    main: `import { PriorityBlockingQueue } from '@threadmill/queue-priority';
      const queue = new PriorityBlockingQueue();
      queue.offer(42);
      console.log(await queue.take());`,
  },
  'the core with hand-picked parts': {
    names: ['core', 'queue-array', 'rejection', 'threads'].map((name) => `@threadmill/${name}`),
    installs: ['core', 'queue', 'queue-array', 'rejection', 'threads'],
    main: `import { inline, ThreadPoolExecutor } from '@threadmill/core';
      import { ArrayBlockingQueue } from '@threadmill/queue-array';
      import { abortPolicy } from '@threadmill/rejection';
      import { workerThreads } from '@threadmill/threads';
      const parts = { queue: new ArrayBlockingQueue(4), threadFactory: workerThreads(), rejectionPolicy: abortPolicy() };
      console.log(await new ThreadPoolExecutor(parts).submit(inline((a, b) => a * b, 6, 7)));`,
  },
};

const MANAGERS = {
  npm: { install: ['install', '--no-audit', '--no-fund'], lock: 'package-lock.json' },
  pnpm: {
    install: ['add', '--ignore-workspace', '--config.hoist=false', '--strict-peer-dependencies'],
    lock: 'pnpm-lock.yaml',
  },
};

describe.for(Object.keys(MANAGERS))('from the registry, %s installs', (manager) => {
  test.for(Object.keys(USES))('%s', async (use) => {
    const { names, installs, main } = USES[use];
    const { install, lock } = MANAGERS[manager];
    const cwd = path.join(place.dir, `${manager}-${names[0].replace(/\W/g, '')}`);
    write(cwd, { 'package.json': '{ "private": true, "type": "module" }', 'main.js': main });
    // A store of its own, since the next run publishes other contents under the same versions.
    const own = { ...env, npm_config_store_dir: `${cwd}/store`, npm_config_cache_dir: `${cwd}/cache` };
    await place.run(manager, [...install, ...names], { cwd, env: own });
    expect((await place.run('node', ['main.js'], { cwd })).stdout).toBe('42\n');
    if (!installs) return;
    const locked = fs.readFileSync(path.join(cwd, lock), 'utf8').match(/(?<=@threadmill\/)[a-z-]+/g);
    expect([...new Set(locked)].sort()).toEqual(installs);
  });
});

test('every package is published once, and a later release publishes only what changed', async () => {
  const first = await versions();
  for (const [name, published] of Object.entries(first)) {
    expect(published, name).toEqual([expect.not.stringMatching(/^0\.0\.0$/)]);
  }
  place.write({ 'copy/.changeset/fix.md': "---\n'@threadmill/plugin': patch\n---\n\nA fix.\n" });
  await release();
  const second = await versions();
  expect(Object.keys(second).filter((name) => second[name].length > 1)).toEqual(['@threadmill/plugin']);
});
