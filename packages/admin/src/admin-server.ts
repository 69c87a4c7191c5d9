import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { checkInteger, checkName, checkOptions, show } from '@threadmill/core/internal';
import { handlerFor } from './admin-handler.js';
import { ADMIN_OPTIONS, readAdminOptions, type AdminOptions } from './admin-options.js';
import { isLoopback } from './loopback.js';

export interface AdminServerOptions extends AdminOptions {
  /** The default is 0: any free port. */
  readonly port?: number | undefined;
  /** The default is `127.0.0.1`. Anything but loopback needs a `token`. */
  readonly host?: string | undefined;
}

export interface AdminServer extends AsyncDisposable {
  /** The dashboard's address, with no slash at its end. */
  readonly url: string;
  /** Stops listening and ends open connections. */
  close(): Promise<void>;
}

/** An address to listen on is not always one to connect to. */
function urlHost({ address, family }: AddressInfo): string {
  if (family === 'IPv6') return `[${address === '::' ? '::1' : address}]`;
  return address === '0.0.0.0' ? '127.0.0.1' : address;
}

/** Serves the admin routes on a port of their own. It keeps the process alive until it is closed. */
export async function startAdminServer(options: AdminServerOptions): Promise<AdminServer> {
  checkOptions('startAdminServer()', options, [...ADMIN_OPTIONS, 'port', 'host']);
  const { port = 0, host = '127.0.0.1', ...rest } = options;
  const settings = readAdminOptions(rest);
  checkInteger('port', port, 0, 65_535);
  if (!isLoopback(checkName('host', host)) && settings.token === undefined) {
    throw new RangeError(`host must be a loopback address unless there is a token; got ${show(host)}`);
  }

  const server = createServer({ requestTimeout: 30_000 }, handlerFor(settings));
  // No resolver gets a say in what `localhost` means.
  server.listen(port, host.toLowerCase() === 'localhost' ? '127.0.0.1' : host);
  await once(server, 'listening');
  // A failed accept must not take down the service that is being watched.
  server.on('error', (error) => process.emitWarning(error));

  const address = server.address() as AddressInfo;
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closed ??= new Promise((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    }));
  const url = `http://${urlHost(address)}:${address.port}${settings.basePath}`;
  return { url, close, [Symbol.asyncDispose]: close };
}
