import type { IncomingMessage } from 'node:http';
import { html, policy } from 'virtual:dashboard';
import type { Access } from './access.js';
import { changeInfo, listInfo } from './actuator-shapes.js';
import type { AdminSettings } from './admin-options.js';
import { readChangeRequest } from './change-request.js';
import { dashboardState } from './dashboard-state.js';
import { HttpError } from './http-error.js';
import { readJsonBody } from './json-body.js';
import { Tuner } from './tuner.js';

export interface Reply {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

export interface Route {
  /** A `'write'` is a POST; the others are GETs. */
  readonly access: Access;
  answer(request: IncomingMessage, query: URLSearchParams): Reply | Promise<Reply>;
}

export function json(value: unknown, headers: Reply['headers'] = {}): Reply {
  return {
    headers: { 'content-type': 'application/json; charset=utf-8', ...headers },
    body: JSON.stringify(value),
  };
}

const PAGE: Reply = {
  headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy },
  body: html,
};
const PROMETHEUS_TYPE = { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' };
const ACTUATOR = '/actuator/threadpool';

/** By path. */
export function createRoutes(settings: AdminSettings): ReadonlyMap<string, Route> {
  const { registry } = settings;
  const tuner = new Tuner(settings);
  const read = (answer: Route['answer']): Route => ({ access: 'read', answer });
  const getFixInfo = read((_request, query) => {
    const name = query.get('threadPoolName');
    if (!name) throw new HttpError(400, 'The query must give a threadPoolName');
    return json(tuner.read(name));
  });
  const setInfo: Route = {
    access: 'write',
    async answer(request) {
      tuner.apply(readChangeRequest(await readJsonBody(request)));
      return json(true);
    },
  };
  return new Map([
    ['/', { access: 'page', answer: () => PAGE }],
    ['/dashboard.json', read(() => json(dashboardState(settings)))],
    ['/metrics', read(() => ({ headers: PROMETHEUS_TYPE, body: registry.toPrometheus() }))],
    [`${ACTUATOR}/getThreadPools`, read(() => json(registry.names()))],
    [`${ACTUATOR}/getThreadPoolFixInfo`, getFixInfo],
    [`${ACTUATOR}/getThreadPoolListInfo`, read(() => json(registry.snapshot().map(listInfo)))],
    [`${ACTUATOR}/getThreadPoolChanges`, read(() => json(registry.recentChanges().map(changeInfo)))],
    [`${ACTUATOR}/setThreadPoolFixInfo`, setInfo],
    [`${ACTUATOR}/setThreadPoolInfo`, setInfo],
  ]);
}
