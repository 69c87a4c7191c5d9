import { createRequire } from 'node:module';
import path from 'node:path';
import type TypeScript from 'typescript';

/**
 * esbuild cannot emit decorator metadata, on which NestJS and TypeORM rely. Where the project asks for it,
 * this compiles a file that has decorators with the project's own TypeScript.
 */
export function withDecoratorMetadata(code: string, file: string): string | undefined {
  if (!/\.[cm]?tsx?$/.test(file) || !/(^|[{(,;]|\bexport)\s*@[\w$]/m.test(code)) return undefined;
  let ts: typeof TypeScript;
  try {
    ts = createRequire(file)('typescript');
  } catch {
    return undefined;
  }
  const configFile = ts.findConfigFile?.(path.dirname(file), ts.sys.fileExists);
  if (!configFile) return undefined;
  const { config } = ts.readConfigFile(configFile, ts.sys.readFile);
  const files = { ...ts.sys, readDirectory: () => [] };
  const { options } = ts.parseJsonConfigFileContent(config, files, path.dirname(configFile));
  if (!options.emitDecoratorMetadata) return undefined;
  const compilerOptions = {
    ...options,
    module: ts.ModuleKind.Preserve ?? ts.ModuleKind.ESNext,
    sourceMap: false,
    inlineSourceMap: true,
    sourceRoot: undefined,
    outDir: undefined,
  };
  return ts.transpileModule(code, { fileName: file, compilerOptions }).outputText;
}
