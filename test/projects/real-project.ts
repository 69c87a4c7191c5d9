import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { inject } from 'vitest';
import { packages, remove, run, scratch, write } from '../workspace.js';

const QUIET = {
  NO_COLOR: '1',
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  DENO_NO_UPDATE_CHECK: '1',
  npm_config_update_notifier: 'false',
};

/** The packages and all of ours that they need, as `file:` dependencies. */
function tarballsFor(names) {
  const needs = (name) => packages.find(({ manifest }) => manifest.name === name)?.manifest.dependencies;
  const all = new Set<string>(names);
  for (const name of all) for (const other of Object.keys(needs(name) ?? {})) all.add(other);
  const ours = Object.entries(inject('tarballs')).filter(([name]) => all.has(name));
  return Object.fromEntries(ours.map(([name, file]) => [name, `file:${file}`]));
}

/**
 * A user's project outside the checkout. `tools` maps packages of the registry to exact versions, `ours`
 * are installed from their tarballs, and `manifest` is merged into package.json. pnpm installs faster than
 * npm, and strictly. The caller closes the project, which also ends what it started.
 */
export async function realProject({
  files = {},
  tools = {},
  ours = ['threadmill'],
  manifest = {},
  manager = 'pnpm',
}) {
  const tarballs = tarballsFor(ours);
  const direct =
    manager === 'npm' ? tarballs : Object.fromEntries(ours.map((name) => [name, tarballs[name]]));
  const json = {
    private: true,
    dependencies: { ...direct, ...tools },
    pnpm: { overrides: tarballs, onlyBuiltDependencies: Object.keys(tools) },
    ...manifest,
  };
  const dir = scratch({ 'package.json': JSON.stringify(json, null, 2), ...files });
  const running = new Map();

  /** Starts a command in a process group of its own. The project's tools are on `PATH`, and so is this Node. */
  function start(command, args = [], { env = {}, cwd = '.' } = {}) {
    const clean = Object.entries(process.env).filter(
      ([key]) => !/^(VITEST|NODE_(?!EXTRA)|FORCE_COLOR|TEST$)/.test(key),
    );
    const folders = [path.join(dir, 'node_modules/.bin'), path.dirname(process.execPath), process.env.PATH];
    const child = spawn(command, args, {
      cwd: path.resolve(dir, cwd),
      env: { ...Object.fromEntries(clean), ...QUIET, PATH: folders.join(path.delimiter), ...env },
      detached: true,
    });
    const output = { stdout: '', stderr: '', all: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
        output.all += text;
      });
    }
    const ended = once(child, 'close')
      .then(([code, signal]) => ({ code, signal, ...output }))
      .finally(() => running.delete(child));
    /** Resolves to the match, once either stream has printed it. */
    const printed = (pattern): Promise<RegExpExecArray> =>
      new Promise((resolve, reject) => {
        const look = () => pattern.test(output.all) && resolve(pattern.exec(output.all));
        for (const stream of [child.stdout, child.stderr]) stream.on('data', look);
        look();
        ended.then(() => reject(new Error(`It ended without printing ${pattern}\n${output.all}`)), reject);
      });
    const stop = async () => {
      try {
        if (running.has(child)) process.kill(-child.pid, 'SIGKILL');
      } catch {
        // It has just ended by itself.
      }
      await ended.catch(() => {});
    };
    running.set(child, stop);
    return { child, output, ended, printed, stop };
  }

  const project = {
    dir,
    start,
    /** Runs a command to a clean exit, and gives `{ stdout, stderr, all }`. */
    async run(command, args = [], options = {}) {
      const end = await start(command, args, options).ended;
      if (end.code !== 0)
        throw new Error(`${command} ${args.join(' ')}: ${end.signal ?? end.code}\n${end.all}`);
      return end;
    },
    write: (changes) => write(dir, changes),
    async close() {
      await Promise.all([...running.values()].map((stop) => stop()));
      remove(dir);
    },
  };
  const flags = manager === 'npm' ? ['--no-audit', '--no-fund'] : ['--no-frozen-lockfile'];
  await run(dir, manager, ['install', '--prefer-offline', ...flags], 380_000).catch((error) => {
    remove(dir);
    throw error;
  });
  return project;
}

/** A port of 127.0.0.1 that was free a moment ago, for tools that cannot be asked to pick one. */
export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}
