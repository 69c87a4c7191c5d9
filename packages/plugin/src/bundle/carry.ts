import { createHash } from 'node:crypto';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { relativeTo, type Host } from '../host.js';
import { bundle } from './bundle.js';
import { toBlob, unpack, type Packed } from './run-time.js';

const oneLine = (fn: unknown) =>
  String(fn)
    .replaceAll(/^\s*\/\/.*$/gm, '')
    .replaceAll(/\n\s*/g, ' ');

/** Builds a task module, and gives the body of a function that returns its URL, on one line. */
export async function carry(
  entry: string,
  host: Host,
  rewrite: (code: string, file: string, host: Host) => Promise<string | undefined>,
): Promise<string> {
  const traces = new Set<string>();
  // A task module's own task modules travel inside it, and only the outermost file is the bundler's.
  const inner: Host = { ...host, emit: undefined, trace: (name) => (traces.add(name), '') };
  const { code, map, externals } = await bundle(entry, inner, (text, file) => rewrite(text, file, inner));
  const file = relativeTo(host.root, entry);
  const id = createHash('sha256')
    .update(file + code + map)
    .digest('hex')
    .slice(0, 12);
  if (host.platform === 'browser') {
    const name = `${path.parse(entry).name.replaceAll(/[^\w-]/g, '_')}-${id}.js`;
    if (host.emit) return `return new globalThis.URL(${host.emit(name, code)});`;
    // A `</script>` in it would end a component's script.
    return `return (${oneLine(toBlob)})('${id}', ${JSON.stringify(code).replaceAll('<', '\\x3c')});`;
  }
  const packed: Packed = {
    file,
    code,
    map: JSON.parse(map!),
    importers: [...new Set(externals.map(({ importer }) => relativeTo(host.root, importer)))],
    imports: externals.flatMap(({ standIn, specifier, file }) =>
      standIn ? [[standIn, specifier, file] as const] : [],
    ),
  };
  for (const { specifier, installed } of externals) if (installed) traces.add(specifier);
  const traced = [...traces].sort().map((name) => host.trace?.(name) ?? '');
  // As base64, the module is safe from whatever else rewrites the program's text.
  const compressed = deflateSync(JSON.stringify(packed)).toString('base64');
  return `${traced.join('')} return (${oneLine(unpack)})('${id}', '${compressed}');`;
}
