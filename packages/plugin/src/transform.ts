import fs from 'node:fs';
import path from 'node:path';
import type { Node } from '@babel/types';
import { OWN_URL } from './bundle/bundle.js';
import { carry } from './bundle/carry.js';
import { resolveFile } from './bundle/resolve.js';
import { blank, findCalls, isThreadmill, type Call } from './calls/find-calls.js';
import { CANNOT_FOLLOW, relativeTo, type Host } from './host.js';

type Position = { line: number; column: number };

const NOT_STATIC =
  "its argument is not known until the program runs. Write taskModule(new URL('./tasks.js', import.meta.url)), " +
  'or put /* threadmill-ignore */ before the argument if the module is deployed some other way';

const HANDED_ON =
  'it is handed on as a value or under another name. Call it directly, ' +
  'or put /* threadmill-ignore */ before it if the modules are deployed some other way';

/** They have the word but no call, and are too large to parse for nothing. */
const OUR_PACKAGES = /[/\\]node_modules[/\\](@threadmill[/\\][\w-]+|threadmill)[/\\]dist[/\\]/;

/** Whether the `taskModule` of this module is Threadmill's, perhaps exported again, and no namesake. */
async function isOurs(from: string, importer: string, host: Host): Promise<boolean> {
  if (isThreadmill(from)) return true;
  const file = await resolveFile(from, importer, host);
  if (!file || !path.isAbsolute(file)) return false;
  const code = fs.readFileSync(file, 'utf8');
  if (!/\b(function|const|let|var)\s+taskModule\b|exports\.taskModule\s*=/.test(code)) return true;
  try {
    return findCalls(code, file).exported.some(isThreadmill);
  } catch {
    return false;
  }
}

/** Another plugin may have compiled the file already, but its calls keep their order. */
function placeOnDisk(file: string, index: number): Position | undefined {
  try {
    return findCalls(fs.readFileSync(file, 'utf8'), file).calls[index]?.node.loc?.start;
  } catch {
    return undefined;
  }
}

/** Each text takes the place of a range, padded so that what follows keeps its line and column. */
function edited(code: string, edits: Map<Pick<Node, 'start' | 'end'>, string>): string {
  const ranges = [...edits.keys()];
  const outermost = [...edits].filter(
    ([inner]) =>
      !ranges.some(
        (outer) =>
          outer !== inner &&
          outer.start! <= inner.start! &&
          inner.start! < outer.end! &&
          inner.end! <= outer.end!,
      ),
  );
  for (const [{ start, end }, text] of outermost.sort(([a], [b]) => b.start! - a.start!)) {
    const padding = blank(code.slice(start!, end!)).replace(new RegExp(`^ {0,${text.length}}`), '');
    code = code.slice(0, start!) + text + padding + code.slice(end!);
  }
  return code;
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
  const warn = ({ line, column }: Position, reason: string) => {
    const place = `${relativeTo(host.root, file)}:${line}:${column + 1}`;
    host.warn(`${place}: ${CANNOT_FOLLOW}: ${reason}`, { file, line, column });
  };
  let calls: Call[] = [];
  try {
    ({ calls } = findCalls(code, file));
  } catch (error) {
    const { message, loc = { line: 1, column: 0 } } = error as Error & { loc?: Position };
    warn(loc, `the file does not parse: ${message}`);
  }

  const names = new Map<string, string>();
  const edits = new Map<Pick<Node, 'start' | 'end'>, string>();
  for (const [index, { from, node, location, scriptEnd }] of calls.entries()) {
    const place = () => placeOnDisk(file, index) ?? node.loc!.start;
    if (!(await isOurs(from, file, host))) continue;
    if (location?.specifier === undefined) {
      warn(place(), location ? NOT_STATIC : HANDED_ON);
      continue;
    }
    // An absolute location means the same after bundling.
    if (!location.relative) continue;
    const { specifier, variables, mentions } = location;
    const entry = await resolveFile(specifier, file, host);
    const isOwn = entry === within.at(-1);
    if (!entry || (within.includes(entry) && !isOwn)) {
      const shown = path.isAbsolute(specifier) ? relativeTo(host.root, specifier) : specifier;
      warn(place(), entry ? `${shown} and this task module name each other` : `there is no module ${shown}`);
      continue;
    }
    let name = names.get(scriptEnd + entry);
    if (!name) {
      names.set(scriptEnd + entry, (name = `_tm$${names.size}`));
      const body = isOwn
        ? `return new globalThis.URL(${OWN_URL});`
        : await carry(entry, host, (...args) => transform(...args, [...within, entry]));
      // ts-loader checks the types of what it is handed, so this is one line that it is told to pass over.
      edits.set(
        { start: scriptEnd, end: scriptEnd },
        `\n// @ts-ignore\nfunction ${name}(..._) { ${body} }\n`,
      );
    }
    // The variables are passed only so that none becomes unused.
    edits.set(node, `${name}(${[...variables]})`);
    for (const mention of mentions) {
      if (!edits.has(mention))
        edits.set(mention, `${name}()${mention.type === 'NewExpression' ? '' : '.pathname'}`);
    }
  }
  return edits.size > 0 ? edited(code, edits) : undefined;
}
