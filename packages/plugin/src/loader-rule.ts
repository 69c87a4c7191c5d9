import { fileURLToPath } from 'node:url';
import { SCRIPTS, type Alias } from './host.js';
import type { PluginOptions } from './options.js';

export interface LoaderOptions extends PluginOptions {
  /** Where in the output a browser's task modules go. Turbopack lets no loader emit a file. */
  folder?: string;
  /** The packages that Next.js leaves out of its bundles, and copies to a standalone build if it sees them used. */
  traced?: readonly string[];
  standalone?: boolean;
  aliases?: readonly Alias[];
}

export const LOADER = fileURLToPath(new URL('./loader.cjs', import.meta.url));

/** It runs first, so that a warning's place is in the source. */
export function webpackRule(options: LoaderOptions): object {
  return { enforce: 'pre', test: SCRIPTS, dependency: { not: ['url'] }, use: [{ loader: LOADER, options }] };
}
