import type * as TypeScript from 'typescript';
import { modules } from './node-modules.js';

/** A compiler that the project has installed, and where. */
export interface CompilerChoice {
  readonly name: 'typescript' | 'babel';
  readonly path: string;
  /** Where TypeScript is, if anywhere. It alone can read `paths`. */
  readonly typescript: string | undefined;
}

export interface Compiler {
  accepts(file: string): boolean;
  /** Gives JavaScript with an inline source map. */
  compile(source: string, file: string, format: 'commonjs' | 'module'): string;
  /** The file that `paths` or `baseUrl` make of a specifier that Node cannot resolve. */
  alias(specifier: string, parent: string): string | undefined;
}

interface Babel {
  loadOptionsSync(options: object): { plugins: { key: string }[] } | null;
  transformSync(source: string, options: object): { code: string };
}

const load = <T>(path: string): T => modules().createRequire(path)(path) as T;

/** Each file is compiled alone, with the options of the nearest `tsconfig.json`, and its types go unchecked. */
function typescript(path: string): Compiler {
  const ts = load<typeof TypeScript>(path);
  const configs = new Map<string, TypeScript.CompilerOptions>();

  function optionsFor(file: string): TypeScript.CompilerOptions {
    const config = ts.findConfigFile(process.getBuiltinModule('node:path').dirname(file), ts.sys.fileExists);
    if (!config) return {};
    const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} };
    if (!configs.has(config))
      configs.set(config, ts.getParsedCommandLineOfConfigFile(config, {}, host)?.options ?? {});
    return configs.get(config)!;
  }

  return {
    // The native compiler has no API.
    accepts: () => typeof ts.transpileModule === 'function',
    compile(source, fileName, format) {
      const own = optionsFor(fileName);
      const compilerOptions: TypeScript.CompilerOptions = {
        // As in ts-jest, only a project that is written for CommonJS goes without it.
        ...(own.module === ts.ModuleKind.CommonJS ? {} : { esModuleInterop: true }),
        ...own,
        // Node 20 has no `using` and no decorators.
        target: Math.min(own.target ?? Infinity, ts.ScriptTarget.ES2022),
        module: format === 'module' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS,
        verbatimModuleSyntax: format === 'module' && !!own.verbatimModuleSyntax,
        rewriteRelativeImportExtensions: false,
        sourceMap: false,
        inlineSourceMap: true,
        sourceRoot: '',
      };
      const output = ts.transpileModule(source, { fileName, compilerOptions, reportDiagnostics: true });
      // One without a file is about the options.
      const [fault] = output.diagnostics?.filter(({ file }) => file) ?? [];
      if (fault) throw new SyntaxError(ts.formatDiagnostic(fault, ts.createCompilerHost({})).trim());
      return output.outputText;
    },
    alias(specifier, parent) {
      const options = { ...optionsFor(parent), moduleResolution: ts.ModuleResolutionKind.Bundler };
      const found = ts.resolveModuleName(specifier, parent, options, ts.sys).resolvedModule;
      return found?.extension.startsWith('.d.') ? undefined : found?.resolvedFileName;
    },
  };
}

/** With the project's own configuration, which is told what babel-jest tells it. */
function babel({ path, typescript: typescriptPath }: CompilerChoice): Compiler {
  const core = load<Babel>(path);
  let resolver: Compiler | undefined;
  const options = (filename: string, esm: boolean) => ({
    filename,
    sourceMaps: 'inline',
    caller: {
      name: 'babel-jest',
      supportsStaticESM: esm,
      supportsDynamicImport: true,
      supportsTopLevelAwait: true,
    },
  });
  return {
    accepts: (file) =>
      !!core.loadOptionsSync(options(file, false))?.plugins.some(({ key }) => /typescript/.test(key)),
    compile: (source, file, format) => core.transformSync(source, options(file, format === 'module')).code,
    alias(specifier, parent) {
      if (typescriptPath) resolver ??= typescript(typescriptPath);
      return resolver?.accepts(parent) ? resolver.alias(specifier, parent) : undefined;
    },
  };
}

export function compilerFor(choice: CompilerChoice): Compiler {
  return choice.name === 'babel' ? babel(choice) : typescript(choice.path);
}
