import fs from 'node:fs';
import path from 'node:path';

/** The installed package that a file belongs to. A linked package of a workspace is the project's own source. */
export function packageOf(file: string): { folder: string; inside: string } | undefined {
  const [, folder, inside] =
    /^(.*[/\\]node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+)[/\\](.+)$/.exec(file) ?? [];
  return folder && inside ? { folder, inside: inside.replaceAll('\\', '/') } : undefined;
}

/** The real folders of the installed packages that the package in `folder` lists in these fields, by name. */
export function dependenciesOf(
  folder: string,
  fields = ['dependencies', 'optionalDependencies'],
): Map<string, string> {
  const found = new Map<string, string>();
  const file = path.join(folder, 'package.json');
  const manifest = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8').trim()) : {};
  for (const name of fields.flatMap((field) => Object.keys(manifest[field] ?? {}))) {
    for (let above = folder, last; above !== last && !found.has(name); above = path.dirname((last = above))) {
      const place = path.join(above, 'node_modules', name);
      if (fs.existsSync(place)) found.set(name, fs.realpathSync(place));
    }
  }
  return found;
}

const binaries = new Map<string, string[]>();

function binariesIn(folder: string): string[] {
  const list = (within: string): string[] =>
    fs.readdirSync(within, { withFileTypes: true }).flatMap((entry) => {
      if (entry.isDirectory())
        return entry.name === 'node_modules' ? [] : list(path.join(within, entry.name));
      return /\.(node|wasm)$/.test(entry.name) ? [entry.name] : [];
    });
  if (!binaries.has(folder)) binaries.set(folder, list(folder));
  return binaries.get(folder)!;
}

/** Whether a package is itself an add-on, which no bundler could take in. Many keep a package for each platform. */
export function isAddOn(folder: string): boolean {
  const parts = [folder, ...dependenciesOf(folder, ['optionalDependencies']).values()];
  return parts.flatMap(binariesIn).some((name) => name.endsWith('.node'));
}

/**
 * Whether a package or one that it needs has a binary, which it will look for beside its own files. The
 * whole tree counts, because under pnpm the program could not find an indirect dependency by itself.
 */
export function needsBinary(folder: string): boolean {
  const tree = new Set([folder]);
  for (const each of tree) {
    if (binariesIn(each).length > 0) return true;
    for (const dependency of dependenciesOf(each).values()) tree.add(dependency);
  }
  return false;
}
