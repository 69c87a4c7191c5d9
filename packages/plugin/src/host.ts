import path from 'node:path';
import type { BuildOptions } from 'esbuild';

/** Lines count from 1 and columns from 0, as in esbuild and Rollup. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A string is a whole specifier, or the folders that begin one. */
export interface Alias {
  readonly find: string | RegExp;
  readonly replacement: string;
}

/** What the plugin needs from the bundler that runs it. */
export interface Host {
  /** Paths in the output are relative to this folder, so that none of the build machine's is shipped. */
  readonly root: string;
  readonly platform: 'node' | 'browser';
  /** Names of packages, in which `*` matches anything. */
  readonly external: readonly string[];
  /** The bundler's own settings that also hold for task modules. */
  readonly settings?: BuildOptions;
  /** They come before Node's rules and `paths`, as they do in the program. */
  readonly aliases?: readonly Alias[];
  watch(file: string): void;
  /** `message` begins with the place. */
  warn(message: string, place: Place): void;
  /** Asked for what neither Node's rules nor `paths` can find, such as what the bundler's plugins resolve. */
  resolve?(specifier: string, importer: string): Promise<string | undefined>;
  /** Serves a browser's task module as a file, and gives the arguments of `new URL()` for it. */
  emit?(name: string, code: string): string;
  /** Gives a statement, never run, by which the bundler learns that a package must be deployed. */
  trace?(specifier: string): string;
}

/** The files that may hold a call. */
export const SCRIPTS = /\.([cm]?[jt]sx?|vue|svelte)$/;

/** In every warning. */
export const CANNOT_FOLLOW = 'cannot follow taskModule()';

export function relativeTo(root: string, file: string): string {
  return path.relative(root, file).replaceAll(path.sep, '/');
}
