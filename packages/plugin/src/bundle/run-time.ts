// These functions are copied into programs as text, so each may use only its arguments and `globalThis`:
// the file around it may have a `Map` or a `process` of its own.
// They reach Node through `getBuiltinModule`, which bundlers leave alone.

/** What a program carries of a task module, compressed. Paths are relative to the project. */
export interface Packed {
  readonly file: string;
  readonly code: string;
  readonly map: object;
  /** The files that import the packages that were left out. */
  readonly importers: readonly string[];
  /** For the stand-in of each such `import`, its specifier and the file that it gave in `node_modules`. */
  readonly imports: readonly (readonly [standIn: string, specifier: string, file?: string])[];
}

/**
 * Gives the URL of a task module that the program carries. It is written to the temporary folder, because a
 * URL crosses to threads with the tasks and so must be short. A `data:` URL serves where nothing can be written.
 */
export function unpack(id: string, compressed: string): URL {
  const { Buffer, crypto, Date, Error, JSON, Map, process, Reflect, String, Symbol, URL } = globalThis;
  // Every chunk that names a module must give one URL, or a thread would hold two instances of it.
  const urls = ((globalThis as Record<symbol, unknown>)[Symbol.for('threadmill.unpacked')] ??=
    new Map()) as Map<string, string>;
  if (urls.has(id)) return new URL(urls.get(id)!);
  const fs = process.getBuiltinModule('node:fs');
  const path = process.getBuiltinModule('node:path');
  const { createRequire } = process.getBuiltinModule('node:module');
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url');
  const json = process.getBuiltinModule('node:zlib').inflateSync(Buffer.from(compressed, 'base64'));
  const packed = JSON.parse(json.toString()) as Packed;
  const attempt = <T>(action: () => T): T | undefined => {
    try {
      return action();
    } catch {
      return undefined;
    }
  };

  // Bundlers rewrite `import.meta.url` and `__filename`, but the stack knows which file is running.
  const { prepareStackTrace } = Error;
  Reflect.set(Error, 'prepareStackTrace', (_: Error, frames: NodeJS.CallSite[]) => frames[0]?.getFileName());
  const running = String(new Error().stack);
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  const folders: string[] = [];
  for (const start of [attempt(() => fileURLToPath(running)) ?? running, process.argv[1], process.cwd()]) {
    let folder = attempt(() => fs.realpathSync(start!));
    for (; folder && !folders.includes(folder); folder = path.dirname(folder)) folders.push(folder);
  }
  const holding = (name: string) => folders.filter((folder) => fs.existsSync(path.join(folder, name)));
  // Away from its sources, the project is where its packages are. Those in a folder such as `.next` are a build's.
  const installs = holding('node_modules');
  const root =
    holding(packed.file)[0] ?? installs.find((folder) => path.basename(folder)[0] !== '.') ?? process.cwd();
  const places = packed.importers.concat(packed.file).map((file) => path.join(root, file));
  for (const folder of installs) places.push(path.join(folder, 'index.js'));

  let code = packed.code.replace('THREADMILL_PLACES', () => JSON.stringify({ root, places }));
  for (const [standIn, specifier, file] of packed.imports) {
    const [found = path.join(root, 'node_modules', specifier)] = places.flatMap((place) => {
      const { resolve } = createRequire(place);
      const candidates = file ? resolve.paths(specifier)!.map((folder) => path.join(folder, file)) : [];
      return candidates.find(fs.existsSync) ?? attempt(() => resolve(specifier)) ?? [];
    });
    code = code.replaceAll(JSON.stringify(standIn), () => JSON.stringify(pathToFileURL(found).href));
  }
  const base64 = (text: string) => Buffer.from(text).toString('base64');
  const map = JSON.stringify({ ...packed.map, sourceRoot: pathToFileURL(path.join(root, '/')).href });
  // Tools that look for this comment must not find it in the program.
  const mapped = code + ['//#', `sourceMappingURL=data:application/json;base64,${base64(map)}`].join(' ');

  const user = process.getuid?.();
  const store = path.join(process.getBuiltinModule('node:os').tmpdir(), `threadmill-tasks-${user ?? 'user'}`);
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256').update(mapped).digest('hex');
  const folder = path.join(store, hash.slice(0, 16));
  const name = packed.file.replace(/^(\.\.\/)+/, '').replace(/node_modules|:/g, '_');
  const file = path.join(folder, `${name}.mjs`);
  const HOUR = 3_600_000;
  const write = () => {
    fs.mkdirSync(store, { recursive: true, mode: 0o700 });
    const { uid, mode } = fs.lstatSync(store);
    // Whoever else could write here could have their code run.
    if (user !== undefined && (uid !== user || mode & 0o077)) return undefined;
    fs.mkdirSync(path.dirname(file), { recursive: true });
    const draft = path.join(folder, crypto.randomUUID());
    fs.writeFileSync(draft, mapped);
    fs.renameSync(draft, file);
    return pathToFileURL(fs.realpathSync(file)).href;
  };
  let url = attempt(write);
  if (url) {
    // A running program writes its modules again each hour, so neither this sweep nor the system's takes them.
    process.getBuiltinModule('node:timers').setInterval(attempt, HOUR, write).unref();
    for (const other of attempt(() => fs.readdirSync(store)) ?? []) {
      const old = path.join(store, other);
      attempt(
        () => fs.statSync(old).mtimeMs < Date.now() - 7 * 24 * HOUR && fs.rmSync(old, { recursive: true }),
      );
    }
  }
  // Node applies no source map to a `data:` URL, but a stack can at least be spared the URL.
  const label = encodeURIComponent(name).replaceAll('%2F', '/');
  url ??= `data:text/javascript;name=${label};base64,${base64(`${code}//# sourceURL=${label}.mjs`)}`;
  urls.set(id, url);
  return new URL(url);
}

/** Runs first in a task module for Node, and gives its files what they would have if they were not bundled. */
export function surroundings({ root, places }: { root: string; places: string[] }): object {
  const { Object, process, URL } = globalThis;
  const path = process.getBuiltinModule('node:path');
  const { createRequire, isBuiltin } = process.getBuiltinModule('node:module');
  const { pathToFileURL } = process.getBuiltinModule('node:url');
  const loaders = places.map(createRequire);
  const loaderOf = (specifier: string, ...first: NodeJS.Require[]) =>
    [...first, ...loaders].find((load) => {
      try {
        return load.resolve(specifier);
      } catch {
        return false;
      }
    }) ?? loaders[0]!;
  return {
    load: Object.assign((specifier: string) => loaderOf(specifier)(specifier), loaders[0], {
      resolve: (specifier: string) => loaderOf(specifier).resolve(specifier),
    }),
    metaOf(file: string) {
      const filename = path.join(root, file);
      const url = pathToFileURL(filename).href;
      const own = createRequire(filename);
      const from = (specifier: string) => (specifier[0] === '.' ? own : loaderOf(specifier, own));
      const requireResolve = (specifier: string, options?: { paths?: string[] }) =>
        from(specifier).resolve(specifier, options);
      const load = Object.assign((specifier: string) => from(specifier)(specifier), own, {
        resolve: requireResolve,
      });
      const resolve = (specifier: string) => {
        if (/^([./]|\w+:)/.test(specifier)) return new URL(specifier, url).href;
        return isBuiltin(specifier) ? `node:${specifier}` : pathToFileURL(requireResolve(specifier)).href;
      };
      return { url, filename, dirname: path.dirname(filename), resolve, requireResolve, require: load };
    },
  };
}

/** Gives the URL of a task module that a page carries, where the bundler cannot emit it as a file. */
export function toBlob(id: string, code: string): URL {
  const { Blob, Map, Symbol, URL } = globalThis;
  const urls = ((globalThis as Record<symbol, unknown>)[Symbol.for('threadmill.unpacked')] ??=
    new Map()) as Map<string, string>;
  if (!urls.has(id)) urls.set(id, URL.createObjectURL(new Blob([code], { type: 'text/javascript' })));
  return new URL(urls.get(id)!);
}
