import fs from 'node:fs';
import path from 'node:path';

/** The installed package that a file belongs to. A linked package of a workspace is the project's own source. */
export function packageOf(file: string): { folder: string; inside: string } | undefined {
  const [, folder, inside] =
    /^(.*[/\\]node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+)[/\\](.+)$/.exec(file) ?? [];
  return folder && inside ? { folder, inside: inside.replaceAll('\\', '/') } : undefined;
}

/** The real folders of the installed packages that the package in `folder` depends on, by name. */
export function dependenciesOf(folder: string): Map<string, string> {
  const found = new Map<string, string>();
  const file = path.join(folder, 'package.json');
  const manifest = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8').trim()) : {};
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })) {
    for (let above = folder, last; above !== last && !found.has(name); above = path.dirname((last = above))) {
      const place = path.join(above, 'node_modules', name);
      if (fs.existsSync(place)) found.set(name, fs.realpathSync(place));
    }
  }
  return found;
}

function holdsBinary(folder: string): boolean {
  return fs
    .readdirSync(folder, { withFileTypes: true })
    .some((entry) =>
      entry.isDirectory()
        ? entry.name !== 'node_modules' && holdsBinary(path.join(folder, entry.name))
        : /\.(node|wasm)$|^binding\.gyp$/.test(entry.name),
    );
}

const known = new Map<string, boolean>();

/**
 * Whether a package or one that it needs has a binary, which it will look for beside its own files. The
 * whole tree counts, because under pnpm the program could not find an indirect dependency by itself.
 */
export function isNative(folder: string): boolean {
  const tree = new Set([folder]);
  for (const each of tree) {
    if (!known.has(each)) known.set(each, holdsBinary(each));
    if (known.get(each)) return true;
    for (const dependency of dependenciesOf(each).values()) tree.add(dependency);
  }
  return false;
}
