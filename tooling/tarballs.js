// Packs the built packages into tarballs that name each other by path. Those of `pnpm pack` name each other
// by version, and pnpm then looks for them on a registry.
// Usage: node tooling/tarballs.js [folder, tarballs/ by default]
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');
const shelf = path.resolve(process.argv[2] ?? path.join(root, 'tarballs'));
const tarballOf = (name) => path.join(shelf, `${name.replace('@threadmill/', '')}.tgz`);

const staging = fs.mkdtempSync(path.join(os.tmpdir(), 'threadmill-'));
try {
  const folders = fs.readdirSync(path.join(root, 'packages')).filter((name) => {
    const [from, to] = [path.join(root, 'packages', name), path.join(staging, name)];
    if (!fs.existsSync(path.join(from, 'package.json'))) return false;
    const manifest = JSON.parse(fs.readFileSync(path.join(from, 'package.json'), 'utf8'));
    if (manifest.private) return false;
    for (const [dependency, range] of Object.entries(manifest.dependencies ?? {})) {
      if (range.startsWith('workspace:')) manifest.dependencies[dependency] = `file:${tarballOf(dependency)}`;
    }
    delete manifest.devDependencies;
    for (const part of [...manifest.files, 'README.md']) {
      fs.cpSync(path.join(from, part), path.join(to, part), { recursive: true });
    }
    fs.cpSync(path.join(root, 'LICENSE'), path.join(to, 'LICENSE'));
    fs.writeFileSync(path.join(to, 'package.json'), JSON.stringify(manifest, null, 2));
    return true;
  });
  const command = `npm pack --json --loglevel=error ${folders.map((name) => `./${name}`).join(' ')}`;
  fs.mkdirSync(shelf, { recursive: true });
  for (const { name, filename } of JSON.parse(execSync(command, { cwd: staging, encoding: 'utf8' }))) {
    fs.copyFileSync(path.join(staging, filename), tarballOf(name));
    console.log(tarballOf(name));
  }
} finally {
  fs.rmSync(staging, { recursive: true });
}
