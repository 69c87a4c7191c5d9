import type { DashboardState } from '../src/dashboard-state.js';

export class Unauthorized extends Error {}

/** The page may be at `/admin` or `/admin/`; its routes are under it either way. */
const BASE = location.origin + location.pathname.replace(/\/?$/, '/');
const TOKEN_KEY = `threadmill-token:${BASE}`;
let token: string | null = null;

try {
  token = sessionStorage.getItem(TOKEN_KEY);
} catch {
  // Storage is blocked, so there is nothing to restore.
}

export function setToken(value: string): void {
  token = value;
  try {
    sessionStorage.setItem(TOKEN_KEY, value);
  } catch {
    // Storage is blocked, so the token lasts until a reload.
  }
}

export function hasToken(): boolean {
  return token !== null;
}

async function call(path: string, init: RequestInit = {}): Promise<unknown> {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(BASE + path, { ...init, headers, signal: AbortSignal.timeout(10_000) });
  if (response.ok) return response.json();
  // A proxy's error page is not JSON.
  const { message = `The server answered ${response.status}` } = await response.json().catch(() => ({}));
  throw response.status === 401 ? new Unauthorized(message) : new Error(message);
}

export async function fetchState(): Promise<DashboardState> {
  return (await call('dashboard.json')) as DashboardState;
}

export async function postChange(threadPoolName: string, values: Record<string, number>): Promise<void> {
  const body = JSON.stringify({ threadPoolName, ...values });
  await call('actuator/threadpool/setThreadPoolFixInfo', { method: 'POST', body });
}
