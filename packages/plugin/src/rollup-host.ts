import path from 'node:path';
import type { TransformPluginContext } from 'rollup';
import { SCRIPTS, type Host } from './host.js';
import { transform } from './transform.js';

type Context = Pick<TransformPluginContext, 'addWatchFile' | 'emitFile' | 'resolve' | 'warn'>;

/** The `transform` hook that Rollup and Vite share. */
export async function transformIn(
  context: Context,
  code: string,
  id: string,
  own: Pick<Host, 'root' | 'platform' | 'external'> & Partial<Host>,
): Promise<{ code: string; map: null } | null> {
  const [file = '', query = ''] = id.split('?');
  if (!path.isAbsolute(file) || !SCRIPTS.test(file) || /\b(raw|url|type=(style|template))\b/.test(query))
    return null;
  const changed = await transform(code, path.normalize(file), {
    watch: (watched) => context.addWatchFile(watched),
    warn: (message) => context.warn(message),
    resolve: async (specifier, importer) => (await context.resolve(specifier, importer))?.id,
    // Vite 8 gives a path from the site's root, where the others give a URL.
    emit: (name, source) =>
      `import.meta.ROLLUP_FILE_URL_${context.emitFile({ type: 'asset', name, source })}, globalThis.location?.href`,
    ...own,
  });
  return changed === undefined ? null : { code: changed, map: null };
}
