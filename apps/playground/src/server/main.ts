import { reasonOf } from '../shared/wording.js';
import { readOptions, USAGE, type Options } from './options.js';
import { startServer } from './server.js';

async function serve(port: number): Promise<void> {
  try {
    // The pools have nothing to save, so Ctrl-C needs no handler.
    console.log(`The playground is at ${await startServer(port)} (Ctrl-C ends it)`);
  } catch (error) {
    const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    console.error(taken ? `Port ${port} is in use. Choose another with --port` : reasonOf(error));
    process.exitCode = 1;
  }
}

let options: Options | undefined;
try {
  options = readOptions(process.argv.slice(2));
} catch (error) {
  console.error(`${reasonOf(error)}\n\n${USAGE}`);
  process.exitCode = 2;
}
if (options?.help) console.log(USAGE);
else if (options) await serve(options.port);
