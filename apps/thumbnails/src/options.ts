import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

export const USAGE = `Usage: start [folder] [--out dir] [--threads n] [--size px]

  folder     holds the JPEG and PNG files; without it, sample pictures are painted first
  --out      where the thumbnails go (default: thumbnails-out)
  --threads  the size of the pool (default: one for each core)
  --size     the longer side of a thumbnail, in pixels (default: 256)`;

export interface Options {
  readonly help: boolean;
  readonly folder: string | undefined;
  readonly out: string;
  readonly threads: number;
  readonly size: number;
}

function wholeNumber(flag: string, text: string, max: number): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= max) return Number(text);
  throw new RangeError(`${flag} must be a whole number from 1 to ${max}; got '${text}'`);
}

export function readOptions(args: readonly string[]): Options {
  const { values, positionals } = parseArgs({
    // Package managers differ on whether they pass their own `--` on.
    args: args.filter((argument) => argument !== '--'),
    allowPositionals: true,
    options: {
      help: { type: 'boolean', short: 'h', default: false },
      out: { type: 'string', default: 'thumbnails-out' },
      threads: { type: 'string', default: String(Math.min(availableParallelism(), 256)) },
      size: { type: 'string', default: '256' },
    },
  });
  const [folder] = positionals;
  if (positionals.length > 1) throw new RangeError(`Give one folder; got '${positionals.join("', '")}'`);
  if (folder === '') throw new RangeError("The folder must have a name; got ''");
  if (values.out === '') throw new RangeError("--out must name a folder; got ''");

  // A package script runs at the root of the repository; INIT_CWD is where the user stands.
  const here = process.env.INIT_CWD ?? '.';
  return {
    help: values.help,
    folder: folder && resolve(here, folder),
    out: resolve(here, values.out),
    threads: wholeNumber('--threads', values.threads, 256),
    size: wholeNumber('--size', values.size, 65_535),
  };
}
