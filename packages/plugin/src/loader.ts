import path from 'node:path';
import type { LoaderContext } from 'webpack';
import type { LoaderOptions } from './loader-rule.js';
import { transform } from './transform.js';

/** The loader that webpack and Turbopack run. */
export default function loader(this: LoaderContext<LoaderOptions>, code: string, map?: string): void {
  const done = this.async();
  const {
    external = [],
    platform = this.target === 'web' ? 'browser' : 'node',
    folder,
    traced = [],
    standalone,
    aliases,
  } = this.getOptions();
  const production = (this.mode ?? process.env.NODE_ENV) === 'production';
  const plain = (message: string) => Object.assign(new Error(message), { stack: '', hideStack: true });
  const emit = (name: string, source: string) => {
    this.emitFile(folder + name, source, undefined, {
      javascriptModule: true,
      minimized: true,
      immutable: true,
    });
    return `__webpack_public_path__ + ${JSON.stringify(folder + name)}, __webpack_base_uri__`;
  };
  const trace = (specifier: string) => {
    if (traced.some((name) => `${specifier}/`.startsWith(`${name}/`))) {
      return `if (globalThis.$threadmillNever) import(${JSON.stringify(specifier)});`;
    }
    const advice = 'Add its package to serverExternalPackages, or the standalone build will lack it';
    if (standalone) this.emitWarning(plain(`A task module loads ${specifier} from node_modules. ${advice}`));
    return '';
  };
  transform(code, this.resourcePath, {
    root: this.rootContext,
    platform,
    external,
    aliases,
    settings: platform === 'node' ? {} : production ? { minify: true } : { sourcemap: 'inline' },
    watch: (file) => this.addDependency(file),
    warn: (message) => this.emitWarning(plain(message)),
    resolve: async (specifier, importer) =>
      (await this.getResolve({})(path.dirname(importer), specifier)) || undefined,
    emit: folder === undefined ? undefined : emit,
    trace,
  }).then(
    (changed) => done(null, changed ?? code, map),
    (error: Error) => done(plain(error.message)),
  );
}
