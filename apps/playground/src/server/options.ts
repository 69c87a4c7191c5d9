import { parseArgs } from 'node:util';

const DEFAULT_PORT = 4280;

export const USAGE = `Usage: playground [--port n]

  --port  where to listen on 127.0.0.1; 0 takes any free port (default: ${DEFAULT_PORT})`;

export interface Options {
  readonly help: boolean;
  readonly port: number;
}

export function readOptions(args: readonly string[]): Options {
  const { help, port } = parseArgs({
    args: args.filter((argument) => argument !== '--'),
    options: {
      help: { type: 'boolean', short: 'h', default: false },
      port: { type: 'string', default: String(DEFAULT_PORT) },
    },
  }).values;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new RangeError(`--port must be a whole number from 0 to 65535; got '${port}'`);
  }
  return { help, port: Number(port) };
}
