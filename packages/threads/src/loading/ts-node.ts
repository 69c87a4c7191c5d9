import { loadedFile, modules } from './node-modules.js';

/** What it takes to register the program's own ts-node again. */
export interface TsNode {
  /** The copy that runs the program: npx's or a global one is found from nowhere else. */
  readonly path: string;
  readonly options: object;
}

interface Service {
  readonly options: { readonly require?: string[] };
  readonly configFilePath: string | undefined;
}

export const TS_NODE_COMMAND = /[/\\]ts-node[/\\]dist[/\\](bin|child[/\\]child-entrypoint)\.js$/;

const service = () =>
  (process as unknown as Record<symbol, Service | undefined>)[Symbol.for('ts-node.register.instance')];

/** This covers the command, `-r ts-node/register` and a call of `register()` alike. */
export function describeTsNode(): TsNode | undefined {
  const running = service();
  const path = running && loadedFile(/\/ts-node\/dist\/index\.js$/);
  if (!path) return undefined;
  const { options, configFilePath: project } = running;
  // The program may have imported this itself.
  const paths = loadedFile(/\/tsconfig-paths\/register\.js$/) ?? [];
  const require = (options.require ?? []).concat(paths);
  // Functions cannot cross.
  const plain = JSON.stringify({
    ...options,
    project,
    skipProject: !project,
    require,
    transformers: undefined,
  });
  return { path, options: JSON.parse(plain) };
}

/** Makes `require` compile TypeScript as it does in the program. */
export function registerTsNode({ path, options }: TsNode): void {
  if (!service()) modules().createRequire(path)(path).register(options);
}

/** The compiler is slow to load, so for a JavaScript task module it waits until TypeScript is required. */
export function registerTsNodeOnDemand(tsNode: TsNode): void {
  const { extensions } = modules().createRequire(tsNode.path);
  const wait = (module: NodeJS.Module, file: string): unknown => {
    // Whatever hook has taken this one's place calls it, to have the file read.
    if (extensions['.ts'] !== wait) return extensions['.js'](module, file);
    registerTsNode(tsNode);
    return extensions['.ts'](module, file);
  };
  extensions['.ts'] ??= wait;
}
