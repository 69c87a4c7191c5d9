import { isBuiltin } from 'node:module';
import path from 'node:path';
import { build, type ImportKind, type Plugin, type PluginBuild } from 'esbuild';
import type { Host } from '../host.js';
import { needsBinary, packageOf } from './native-packages.js';

/** An import that is left for the running program to resolve. */
export interface External {
  readonly specifier: string;
  readonly importer: string;
  readonly installed: boolean;
  /** What an `import` of it reads in the output, until the program has found the package. */
  readonly standIn?: string;
  /** Relative to `node_modules`. Only the build can follow the `import` condition from another folder. */
  readonly file?: string;
}

const AGAIN = Symbol('asked by the plugin');

async function lookUp(
  esbuild: PluginBuild,
  host: Host,
  specifier: string,
  importer: string,
  kind: ImportKind,
) {
  const asked = { importer, kind, resolveDir: path.dirname(importer), pluginData: AGAIN };
  const find = async (name: string) => {
    const found = await esbuild.resolve(name, asked);
    return found.errors.length === 0 ? found : undefined;
  };
  const askBundler = async () => {
    const file = await host.resolve?.(specifier, importer).catch(() => undefined);
    return file && path.isAbsolute(file) ? find(file) : undefined;
  };
  const alias = host.aliases?.find(({ find }) =>
    typeof find === 'string' ? `${specifier}/`.startsWith(`${find}/`) : specifier.search(find) >= 0,
  );
  if (!alias) return (await find(specifier)) ?? askBundler();
  return (
    (await find(specifier.replace(alias.find, alias.replacement))) ?? (await askBundler()) ?? find(specifier)
  );
}

/** The source file that `importer` would get. As in an import, `.js` may stand for `.ts`. */
export async function resolveFile(
  specifier: string,
  importer: string,
  host: Host,
): Promise<string | undefined> {
  let file: string | undefined;
  const setup = (esbuild: PluginBuild) =>
    esbuild.onStart(async () => {
      file = (await lookUp(esbuild, host, specifier, importer, 'import-statement'))?.path;
    });
  const { root: absWorkingDir, platform, settings } = host;
  const plugins = [{ name: 'threadmill-resolve', setup }];
  await build({
    ...settings,
    absWorkingDir,
    platform,
    plugins,
    bundle: true,
    write: false,
    logLevel: 'silent',
  });
  return file;
}

function isListed(specifier: string, patterns: readonly string[]): boolean {
  const source = (pattern: string) => pattern.replaceAll(/[^\w*]/g, '\\$&').replaceAll('*', '.*');
  return patterns.some((pattern) => new RegExp(`^${source(pattern)}(/|$)`).test(specifier));
}

/** Resolves the imports of a task module, and adds to `externals` those that stay out of its bundle. */
export function resolver(host: Host, externals: External[]): Plugin {
  const setup = (esbuild: PluginBuild) => {
    // Next.js supplies this marker itself, and a task on the server has every right to it.
    esbuild.onLoad({ filter: /^/, namespace: 'server-only' }, () => ({ contents: '' }));
    esbuild.onResolve({ filter: /^[^.]/ }, async ({ path: specifier, importer, kind, pluginData }) => {
      if (pluginData === AGAIN || kind === 'entry-point') return undefined;
      const onNode = host.platform === 'node';
      if (onNode && isBuiltin(specifier)) return undefined;
      if (onNode && specifier === 'server-only') return { path: specifier, namespace: specifier };
      const found = await lookUp(esbuild, host, specifier, importer, kind);
      if (!onNode || found?.external) return found;

      const name = /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? '';
      const owner = found && packageOf(found.path);
      const isPackage = owner?.folder.replaceAll('\\', '/').endsWith(`/${name}`);
      const staysOut = found
        ? owner &&
          !/^[#/]/.test(specifier) &&
          (isListed(specifier, host.external) || needsBinary(owner.folder))
        : // A package may well ask for an optional one that is not installed.
          isListed(specifier, host.external) || packageOf(importer);
      if (!staysOut) return found;
      const standIn = kind.startsWith('require') ? undefined : `threadmill-external:${specifier}`;
      externals.push({
        specifier,
        importer,
        installed: !!found,
        standIn,
        file: isPackage ? `${name}/${owner!.inside}` : undefined,
      });
      return { path: standIn ?? specifier, external: true };
    });
  };
  return { name: 'threadmill-imports', setup };
}
