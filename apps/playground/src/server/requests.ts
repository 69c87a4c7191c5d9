import type { IncomingMessage } from 'node:http';
import type { Problems } from '../shared/settings.js';

const BODY_BYTES = 4096;

export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function refuseProblems(problems: Problems): void {
  const lines = Object.entries(problems).map(([name, problem]) => `${name}: ${problem}`);
  if (lines.length > 0) throw new HttpError(400, lines.join('\n'));
}

/** Any page in the user's browser can send requests to loopback. Only ours is answered. */
export function refuseForeigners({ headers, method, url }: IncomingMessage): void {
  const { host = '', origin, 'sec-fetch-site': site = 'none' } = headers;
  // A foreign name that resolves to loopback would make its page same-origin with this server.
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host)) {
    throw new HttpError(403, `The host must be 127.0.0.1 or localhost; got '${host}'`);
  }
  const followsLink = method === 'GET' && url === '/' && headers['sec-fetch-dest'] === 'document';
  const foreignSite = site !== 'none' && site !== 'same-origin' && !followsLink;
  if (foreignSite || (origin !== undefined && origin !== `http://${host}`)) {
    throw new HttpError(403, 'Requests from another origin are refused');
  }
}

export async function readObject(request: IncomingMessage): Promise<Record<string, unknown>> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new HttpError(415, 'The body must be application/json');
  }
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to the end, so that a refusal reaches a client that is still sending.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((size += chunk.length) <= BODY_BYTES) chunks.push(chunk);
  }
  if (size > BODY_BYTES) throw new HttpError(413, `The body must be at most ${BODY_BYTES} bytes`);
  let body: unknown;
  try {
    body = JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new HttpError(400, 'The body is not JSON');
  }
  if (typeof body === 'object' && body !== null && !Array.isArray(body))
    return body as Record<string, unknown>;
  throw new HttpError(400, 'The body must be a JSON object');
}
