import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { show } from '@threadmill/core/internal';
import type { AdminSettings } from './admin-options.js';
import { HttpError } from './http-error.js';
import { isLoopback } from './loopback.js';

/** `'page'` holds no data, so that a browser can load it and ask for the token. */
export type Access = 'page' | 'read' | 'write';

/** Digests are of one length, so the comparison gives away neither the token nor its length. */
function sameSecret(given: string, token: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(token));
}

function checkOrigin(origin: string | undefined, host: string, allowed: readonly string[]): void {
  if (origin === undefined || allowed.includes(origin)) return;
  const url = URL.parse(origin);
  // The scheme is the origin's own, since a proxy may have ended TLS.
  if (url && /^https?:$/.test(url.protocol) && url.host === URL.parse(`${url.protocol}//${host}`)?.host)
    return;
  throw new HttpError(403, `The Origin ${show(origin)} is not this server's, nor among its allowedOrigins`);
}

/** The host keeps out a web page whose name was pointed here; the peer, a handler in a public server. */
function checkLocal(host: string, peer: string | undefined): void {
  const [, bracketed, plain] = /^(?:\[([^\]]+)\]|([^:]+))(?::\d*)?$/.exec(host) ?? [];
  if (!isLoopback(bracketed ?? plain ?? '')) {
    throw new HttpError(403, `Without a token, the Host must be localhost or loopback; got ${show(host)}`);
  }
  // A Unix socket has no address.
  if (peer !== undefined && !isLoopback(peer)) {
    throw new HttpError(403, `Without a token, only this machine is answered; the request is from ${peer}`);
  }
}

/** Throws unless the request may have this access. A host in its target overrides the `Host` header. */
export function checkAccess(
  request: IncomingMessage,
  targetHost: string | undefined,
  access: Access,
  settings: AdminSettings,
): void {
  const { origin, authorization = '' } = request.headers;
  const host = String(targetHost ?? request.headers.host ?? request.headers[':authority'] ?? '');
  checkOrigin(origin, host, settings.allowedOrigins);
  if (settings.token === undefined) {
    checkLocal(host, request.socket.remoteAddress);
    if (access === 'write') throw new HttpError(403, 'This server is read-only, because it has no token');
  } else if (access !== 'page') {
    const given = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (given !== undefined && sameSecret(given, settings.token)) return;
    const message = given === undefined ? 'Send the header Authorization: Bearer <token>' : 'Wrong token';
    throw new HttpError(401, message, { 'www-authenticate': 'Bearer' });
  }
}
