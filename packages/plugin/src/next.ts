import { dependenciesOf, isAddOn, packageOf } from './bundle/native-packages.js';
import { LOADER, webpackRule } from './loader-rule.js';
import { checkOptions, type PluginOptions } from './options.js';

interface WebpackConfig {
  module: { rules: unknown[] };
}

/** The part of Next.js's configuration that the plugin adds to. */
interface NextConfig {
  output?: string;
  serverExternalPackages?: string[];
  transpilePackages?: string[];
  turbopack?: { rules?: Record<string, unknown> };
  webpack?: ((config: WebpackConfig, context: { isServer: boolean }) => WebpackConfig) | null;
}

const GLOB = '*.{js,jsx,mjs,cjs,ts,tsx,mts,cts}';

/** Only these are safe to list unasked: to leave any other package out of Next.js's bundles may break it. */
function addOns(): string[] {
  return [...dependenciesOf(process.cwd())]
    .filter(([name, folder]) => name !== 'next' && packageOf(`${folder}/package.json`) && isAddOn(folder))
    .map(([name]) => name);
}

function extend(config: NextConfig, options: PluginOptions): NextConfig {
  const { serverExternalPackages = [], transpilePackages = [], turbopack, webpack } = config;
  const external = [...(options.external ?? []), ...serverExternalPackages];
  const traced = [...new Set([...external, ...addOns()])].filter((name) => !transpilePackages.includes(name));
  const forServer = {
    platform: 'node',
    external,
    traced,
    standalone: config.output === 'standalone',
  } as const;
  const rule = (where: unknown, options: object) => ({
    condition: { all: [where, { content: /taskModule/ }] },
    loaders: [{ loader: LOADER, options }],
  });
  const rules = [rule('browser', { platform: 'browser' }), rule({ not: 'browser' }, forServer)];
  return {
    ...config,
    serverExternalPackages: traced,
    turbopack: {
      ...turbopack,
      rules: { ...turbopack?.rules, [GLOB]: [turbopack?.rules?.[GLOB] ?? [], rules].flat() },
    },
    webpack(given, context) {
      const result = webpack ? webpack(given, context) : given;
      result.module.rules.push(
        webpackRule(context.isServer ? forServer : { platform: 'browser', folder: 'static/media/' }),
      );
      return result;
    },
  };
}

/** Builds the program's task modules: `export default withThreadmill(nextConfig)`. */
export function withThreadmill<Config extends object>(
  config: Config = {} as Config,
  options: Pick<PluginOptions, 'external'> = {},
): Config {
  checkOptions(options);
  // Next.js also takes a promise of a configuration, or a function of the phase.
  if (config instanceof Promise) return config.then((given) => extend(given, options)) as Config;
  if (typeof config !== 'function') return extend(config, options) as Config;
  const forPhase = config as (...args: unknown[]) => NextConfig | Promise<NextConfig>;
  return (async (...args: unknown[]) => extend(await forPhase(...args), options)) as Config;
}
