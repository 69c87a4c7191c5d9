export interface PluginOptions {
  /** Packages that task modules load from `node_modules` at run time. Native add-ons need not be listed. */
  external?: readonly string[] | undefined;
  /** Where the program runs. The default is what the bundler builds for, and `'node'` under Rollup. */
  platform?: 'node' | 'browser' | undefined;
}

export function checkOptions(options: PluginOptions): PluginOptions {
  const refuse = (problem: string): never => {
    throw new TypeError(`@threadmill/plugin: ${problem}`);
  };
  if (typeof options !== 'object' || options === null) refuse(`options must be an object; got ${options}`);
  const { external = [], platform, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown)
    refuse(`there is no option '${unknown}'. Call the plugin with none, or with external or platform`);
  if (!Array.isArray(external) || external.some((name) => typeof name !== 'string')) {
    refuse('external must be an array of package names');
  }
  if (platform !== undefined && platform !== 'node' && platform !== 'browser') {
    refuse(`platform must be 'node' or 'browser'; got ${JSON.stringify(platform)}`);
  }
  return options;
}
