import { fetchState, hasToken, setToken, Unauthorized } from './api.js';
import { PoolTabs } from './pool-tabs.js';

const POLL_MS = 1_000;

const byId = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E;
const tabs = new PoolTabs(byId('pools'), byId('view'));

function showConnection(text: string, tone: string, trouble = ''): void {
  const pill = byId('connection');
  if (pill.textContent !== text) Object.assign(pill, { textContent: text, className: `pill ${tone}` });
  Object.assign(byId('trouble'), { textContent: trouble, hidden: trouble === '' });
  byId('view').classList.toggle('stale', trouble !== '');
}

function askForToken(): void {
  showConnection('Locked', 'muted');
  tabs.clear();
  byId('empty').hidden = true;
  byId('sign-in').hidden = false;
  byId('refused').hidden = !hasToken();
  byId('token').focus();
}

/** One loop at most: it stops while the sign-in form shows, and only that form starts it again. */
async function poll(): Promise<void> {
  try {
    const state = await fetchState();
    showConnection(state.writable ? 'Live' : 'Live, read-only', 'green');
    byId('empty').hidden = state.pools.length > 0;
    tabs.update(state);
  } catch (error) {
    if (error instanceof Unauthorized) return askForToken();
    showConnection('Offline', 'amber', `No news from the server (${(error as Error).message}). Retrying.`);
  }
  setTimeout(poll, POLL_MS);
}

byId('sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  const input = byId<HTMLInputElement>('token');
  setToken(input.value.trim());
  input.value = '';
  byId('sign-in').hidden = true;
  void poll();
});

void poll();
