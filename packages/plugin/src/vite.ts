import type { Plugin, ResolvedConfig } from 'vite';
import type { Host } from './host.js';
import { checkOptions, type PluginOptions } from './options.js';
import { transformIn } from './rollup-host.js';

function definesOf(
  { define = {}, env, mode }: ResolvedConfig,
  ssr: boolean,
  platform: Host['platform'],
): Record<string, string> {
  const all = {
    'import.meta.env': { ...env, SSR: ssr },
    // Left to itself, esbuild goes by whether it minifies.
    ...(platform === 'browser' && { 'process.env.NODE_ENV': JSON.stringify(process.env.NODE_ENV || mode) }),
    ...define,
  };
  return Object.fromEntries(
    Object.entries(all).map(([key, value]) => [
      key,
      typeof value === 'string' ? value : String(JSON.stringify(value)),
    ]),
  );
}

/** Builds the program's task modules: `plugins: [threadmill()]`. */
export default function threadmill(options: PluginOptions = {}): { name: string } {
  const { external = [], platform: chosen } = checkOptions(options);
  const served = new Map<string, string>();
  let config: ResolvedConfig & { test?: { browser?: { enabled?: boolean } } };

  function serve(name: string, code: string): string {
    const url = `${config.base}@threadmill/${name}`;
    served.set(name, code);
    // Vite would take the usual `new URL(…, import.meta.url)` for an asset.
    return `${JSON.stringify(url)}, String(import.meta.url)`;
  }

  const plugin: Plugin = {
    name: 'threadmill',
    enforce: 'pre',
    configResolved(resolved) {
      config = resolved;
    },
    configureServer({ middlewares }) {
      // Returned, so that it comes after Vite's checks of the host and the origin.
      return () =>
        middlewares.use((request, response, next) => {
          const code = served.get(/\/@threadmill\/([^?]+)/.exec(request.originalUrl ?? '')?.[1] ?? '');
          if (code === undefined) return next();
          response.writeHead(200, { ...config.server.headers, 'content-type': 'text/javascript' }).end(code);
        });
    },
    transform(code, id, { ssr = false } = {}) {
      // Under jsdom, Vitest builds as for a browser and runs on Node.
      const onNode = ssr || (process.env.VITEST && config.test && !config.test.browser?.enabled);
      const platform = chosen ?? (onNode ? 'node' : 'browser');
      const serving = config.command === 'serve';
      const listed = config.ssr.external;
      return transformIn(this, code, id, {
        root: config.root,
        platform,
        external: [...external, ...(Array.isArray(listed) ? listed : [])],
        aliases: config.resolve.alias,
        settings: {
          define: definesOf(config, ssr, platform),
          ...(platform === 'browser' &&
            (serving ? { sourcemap: 'inline' } : { minify: !!config.build.minify })),
        },
        ...(serving && { emit: serve }),
      });
    },
  };
  return plugin;
}
