import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

export const packages = fs
  .readdirSync(path.join(root, 'packages'))
  .map((name) => path.join(root, 'packages', name))
  .filter((dir) => fs.existsSync(path.join(dir, 'package.json')))
  .map((dir) => ({ dir, manifest: JSON.parse(fs.readFileSync(path.join(dir, 'package.json'), 'utf8')) }))
  .filter(({ manifest }) => !manifest.private);

/** A new folder outside the checkout. */
export function scratch(files = {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'threadmill-')));
  write(dir, files);
  return dir;
}

export function write(dir, files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), text as string);
  }
}

export function remove(dir) {
  fs.rmSync(dir, { recursive: true, force: true });
}

/** Resolves to the standard output, or rejects with all output if the command fails or hangs. */
export function run(cwd, command, args, timeout = 50_000): Promise<string> {
  // What the package manager that runs these tests says of itself must not reach the ones that they run.
  const own =
    /^(npm_(package|lifecycle|command|execpath|config_(user_agent|.*prefix|verify|call|package))|NODE_PATH)/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !own.test(key)));
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd, env, timeout, killSignal: 'SIGKILL' }, (error, stdout, stderr) => {
      if (error)
        reject(new Error(`${command} ${args.join(' ')}: ${error.signal ?? error.code}\n${stdout}${stderr}`));
      else resolve(stdout);
    });
  });
}

export function tool(name) {
  return path.join(root, 'node_modules', '.bin', name);
}

/** The TypeScript and JavaScript blocks of a page. One whose first line names a file is that file. */
export function examplesOf(page) {
  const text = fs.readFileSync(path.join(root, page), 'utf8');
  return [...text.matchAll(/^```(ts|js)\n(.*?)^```/gms)].map(([, language, code], index) => {
    const named = /^\/\/ ([\w./-]+\.[cm]?[jt]s)\b/.exec(code)?.[1];
    return {
      file: named ?? `example-${index + 1}.${language}`,
      code,
      runs: !named || /\bmain\b/.test(named),
    };
  });
}
