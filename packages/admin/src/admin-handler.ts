import type { IncomingMessage, ServerResponse } from 'node:http';
import { messageOf, show } from '@threadmill/core/internal';
import { checkAccess } from './access.js';
import { readAdminOptions, type AdminOptions, type AdminSettings } from './admin-options.js';
import { copyBodies } from './body-copy.js';
import { HttpError } from './http-error.js';
import { createRoutes, json, type Reply } from './routes.js';

/** A path that is not one of its routes goes to `next`, or gets a 404 where there is none. */
export type AdminHandler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

function send(response: ServerResponse, status: number, { headers, body }: Reply): void {
  // The host's own timeout may have answered meanwhile.
  if (response.headersSent) return;
  response.writeHead(status, {
    'cache-control': 'no-store',
    'content-length': Buffer.byteLength(body),
    'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
    'cross-origin-resource-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
    ...headers,
  });
  response.end(body);
}

function sendError(response: ServerResponse, error: unknown): void {
  const { status, message, headers } =
    error instanceof HttpError ? error : new HttpError(500, messageOf(error));
  send(response, status, json({ status, message }, headers));
}

/** A request's target: a path and a query, after a scheme and a host if the client took us for a proxy. */
const TARGET = /^(?:https?:\/\/([^/?]*))?([^?]*)(.*)$/is;

/** The admin routes as a `node:http` listener, which is also Express middleware. */
export function createAdminHandler(options: AdminOptions): AdminHandler {
  const settings = readAdminOptions(options);
  if (settings.token !== undefined) copyBodies();
  return handlerFor(settings);
}

export function handlerFor(settings: AdminSettings): AdminHandler {
  const { basePath } = settings;
  const routes = createRoutes(settings);

  return (request, response, next) => {
    const [, targetHost, path = '', query] = TARGET.exec(request.url ?? '/') ?? [];
    const inside = path === basePath || path.startsWith(`${basePath}/`);
    const route = inside ? routes.get(path.slice(basePath.length).replace(/\/$/, '') || '/') : undefined;
    if (!route && next) return next();

    const answer = async (): Promise<Reply> => {
      if (!route) throw new HttpError(404, `There is no route ${show(path)}`);
      const methods = route.access === 'write' ? ['POST'] : ['GET', 'HEAD'];
      const fits = methods.includes(request.method ?? '');
      checkAccess(request, targetHost, fits ? route.access : 'page', settings);
      if (fits) return route.answer(request, new URLSearchParams(query));
      const allow = methods.join(', ');
      throw new HttpError(405, `${show(path)} takes ${allow}; got ${request.method}`, { allow });
    };
    answer().then(
      (reply) => send(response, 200, reply),
      (error) => sendError(response, error),
    );
  };
}
