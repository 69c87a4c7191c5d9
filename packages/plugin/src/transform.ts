import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import type { Node } from '@babel/types';
import { bundle, OWN_URL, relativeTo } from './bundle/bundle.js';
import { resolveFile } from './bundle/resolve.js';
import { toBlob, unpack, type Packed } from './bundle/run-time.js';
import { findCalls } from './calls/find-calls.js';
import { CANNOT_FOLLOW, type Host } from './host.js';

const NOT_STATIC =
  "its argument is not known until the program runs. Write taskModule(new URL('./tasks.js', import.meta.url)), " +
  'or put /* threadmill-ignore */ before the argument if the module is deployed some other way';

/** They have the word but no call, and are too large to parse for nothing. */
const OUR_PACKAGES = /[/\\]node_modules[/\\](@threadmill[/\\][\w-]+|threadmill)[/\\]dist[/\\]/;

const hashOf = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 12);

/** Whether the `taskModule` of this module is Threadmill's, perhaps exported again, and no namesake. */
async function isOurs(from: string, importer: string, host: Host): Promise<boolean> {
  if (from === 'threadmill' || from === '@threadmill/core') return true;
  const file = await resolveFile(from, importer, host);
  if (!file || !path.isAbsolute(file)) return false;
  return !/\b(function|const|let|var)\s+taskModule\b|exports\.taskModule\s*=/.test(
    fs.readFileSync(file, 'utf8'),
  );
}

/** Another plugin may have compiled the file already, but its calls keep their order. */
function placeOnDisk(file: string, index: number): { line: number; column: number } | undefined {
  try {
    return findCalls(fs.readFileSync(file, 'utf8'), file).calls[index]?.node.loc?.start;
  } catch {
    return undefined;
  }
}

/** Builds a task module, and gives the body of a function that returns its URL. */
async function carry(entry: string, host: Host, within: readonly string[]): Promise<string> {
  if (entry === within.at(-1)) return `return new URL(${OWN_URL});`;
  const traces = new Set<string>();
  // A task module's own task modules travel inside it, and only the outermost file is the bundler's.
  const inner: Host = { ...host, emit: undefined, trace: (name) => (traces.add(name), '') };
  const { code, map, externals } = await bundle(entry, inner, (text, file) =>
    transform(text, file, inner, [...within, entry]),
  );
  const id = hashOf(entry.slice(host.root.length) + code + map);
  if (host.platform === 'browser') {
    const name = `${path.parse(entry).name.replaceAll(/[^\w-]/g, '_')}-${id}.js`;
    if (host.emit) return `return new URL(${host.emit(name, code)});`;
    return `return (${toBlob})('${id}', ${JSON.stringify(code).replaceAll('<', '\\x3c')});`;
  }
  const packed: Packed = {
    file: relativeTo(host.root, entry),
    code,
    map: JSON.parse(map!),
    importers: [...new Set(externals.map(({ importer }) => relativeTo(host.root, importer)))],
    imports: externals.flatMap(({ standIn, specifier, file }) =>
      standIn ? [[standIn, specifier, file] as const] : [],
    ),
  };
  for (const { specifier } of externals) traces.add(specifier);
  // As base64, the module is safe from whatever else rewrites the program's text.
  const compressed = deflateSync(JSON.stringify(packed)).toString('base64');
  return `${[...traces].map((name) => host.trace?.(name) ?? '').join('')} return (${unpack})('${id}', '${compressed}');`;
}

/** Puts `text` in place of a node, padded so that what follows keeps its line and column. */
function overwrite(code: string, { start, end }: Node, text: string): string {
  const padding = code.slice(start!, end!).replaceAll(/[^\r\n]/g, ' ');
  return (
    code.slice(0, start!) + text + padding.replace(new RegExp(`^ {0,${text.length}}`), '') + code.slice(end!)
  );
}

/**
 * Points each `taskModule()` call in a file at a build of its module. Nothing else moves, so the result needs
 * no source map. `within` lists the task modules that are being built around this file.
 */
export async function transform(
  code: string,
  file: string,
  host: Host,
  within: readonly string[] = [],
): Promise<string | undefined> {
  if (!code.includes('taskModule') || OUR_PACKAGES.test(file)) return undefined;
  const warn = ({ line, column }: { line: number; column: number }, reason: string) => {
    const place = `${relativeTo(host.root, file)}:${line}:${column + 1}`;
    host.warn(`${place}: ${CANNOT_FOLLOW}: ${reason}`, { file, line, column });
  };
  let found: ReturnType<typeof findCalls>;
  try {
    found = findCalls(code, file);
  } catch (error) {
    const { message, loc = { line: 1, column: 0 } } = error as Error & {
      loc?: { line: number; column: number };
    };
    warn(loc, `the file does not parse: ${message}`);
    return undefined;
  }

  const names = new Map<string, string>();
  const edits = new Map<Node, string>();
  let added = '';
  for (const [index, { from, node, location }] of found.calls.entries()) {
    const place = () => placeOnDisk(file, index) ?? node.loc!.start;
    if (!(await isOurs(from, file, host))) continue;
    if (location?.specifier === undefined) {
      warn(place(), NOT_STATIC);
      continue;
    }
    // An absolute location means the same after bundling.
    if (!location.relative) continue;
    const { specifier, variables, urls } = location;
    const entry = await resolveFile(specifier, file, host);
    if (!entry || (within.includes(entry) && entry !== within.at(-1))) {
      const shown = path.isAbsolute(specifier) ? relativeTo(host.root, specifier) : specifier;
      warn(place(), entry ? `${shown} and this task module name each other` : `there is no module ${shown}`);
      continue;
    }
    if (!names.has(entry)) {
      names.set(entry, `$task${names.size}`);
      // ts-loader checks the types of what it is handed, so this is one line that it is told to pass over.
      const body = (await carry(entry, host, within))
        .replaceAll(/^\s*\/\/.*$/gm, '')
        .replaceAll(/\n\s*/g, ' ');
      added += `\n// @ts-ignore\nfunction ${names.get(entry)}(..._) { ${body} }\n`;
    }
    // The variables are passed only so that none becomes unused.
    edits.set(node, `${names.get(entry)}(${[...variables]})`);
    for (const url of urls)
      if (url.start! < node.start! || url.end! > node.end!) edits.set(url, `${names.get(entry)}()`);
  }
  if (edits.size === 0) return undefined;
  const whole = code.slice(0, found.end) + added + code.slice(found.end);
  return [...edits]
    .sort(([a], [b]) => b.start! - a.start!)
    .reduce((text, edit) => overwrite(text, ...edit), whole);
}
