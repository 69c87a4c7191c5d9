import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { PoolRegistry } from 'threadmill';
import { CAPS } from '../shared/caps.js';
import { findProblems, type Settings } from '../shared/settings.js';
import { reasonOf } from '../shared/wording.js';
import { Activities } from './activities.js';
import { PictureSource } from './gallery/picture-source.js';
import { ServedGallery } from './gallery/served-gallery.js';
import { Run } from './lab/run.js';
import { readPageFiles, type Content } from './page-files.js';
import { HttpError, readObject, refuseForeigners, refuseProblems } from './requests.js';

const HEADERS = new Map([
  ['cache-control', 'no-store'],
  [
    'content-security-policy',
    "default-src 'self'; img-src 'self' data:; worker-src 'self' blob:; frame-ancestors 'none'",
  ],
  ['x-content-type-options', 'nosniff'],
]);

function send(response: ServerResponse, status: number, { type, body }: Content): void {
  response.writeHead(status, { 'content-type': type }).end(body);
}

/** Resolves to the page's address. */
export async function startServer(port: number): Promise<string> {
  const files = await readPageFiles();
  const registry = new PoolRegistry();
  const runs = new Activities('/api/runs', CAPS.runs);
  const galleries = new Activities('/api/galleries', CAPS.galleries);
  const pictures = new PictureSource();
  const address = (): string => `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;

  async function get(path: string, response: ServerResponse): Promise<Content> {
    if (path === '/metrics') return { type: 'text/plain; version=0.0.4', body: registry.toPrometheus() };
    const picture = /^\/pictures\/(\d+)\.png$/.exec(path);
    if (picture && Number(picture[1]) < CAPS.pictures) return pictures.serve(Number(picture[1]), response);
    const file = files.get(path);
    if (file) return file;
    throw new HttpError(404, `Nothing is at ${path}`);
  }

  async function post(path: string, body: Record<string, unknown>, response: ServerResponse): Promise<void> {
    if (path === '/api/runs') {
      refuseProblems(findProblems(body));
      return runs.stream(response, () => new Run(body as unknown as Settings, registry));
    }
    if (path === '/api/galleries')
      return galleries.stream(response, () => new ServedGallery(address(), registry));
    const activity = runs.find(path) ?? galleries.find(path);
    if (!activity) throw new HttpError(404, `Nothing is running at ${path}`);
    activity.command(body);
    response.writeHead(204).end();
  }

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    response.setHeaders(HEADERS);
    refuseForeigners(request);
    const path = request.url!.split('?')[0]!;
    if (request.method === 'POST') return post(path, await readObject(request), response);
    if (request.method === 'GET' || request.method === 'HEAD') {
      return send(response, 200, await get(path, response));
    }
    response.setHeader('allow', 'GET, HEAD, POST');
    throw new HttpError(405, `${request.method} is not supported`);
  }

  const server = createServer((request, response) => {
    route(request, response).catch((error: unknown) => {
      if (response.destroyed) return;
      if (!(error instanceof HttpError)) console.error(error);
      if (response.headersSent) return void response.destroy();
      const status = error instanceof HttpError ? error.status : 500;
      send(response, status, { type: 'text/plain; charset=utf-8', body: reasonOf(error) });
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return address();
}
