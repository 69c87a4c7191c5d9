import { messageOf, modulesOfThisThread, TaskLoadError } from '@threadmill/core/internal';

/** How long the server gets to say what is wrong with a module. */
const DIAGNOSIS_MS = 1_000;

/** A browser says only that it failed to fetch the module, whatever the reason. */
async function diagnose(url: string): Promise<string> {
  const response = await fetch(url, { signal: AbortSignal.timeout(DIAGNOSIS_MS) }).catch(() => undefined);
  void response?.body?.cancel().catch(() => {});
  const type = response?.headers.get('content-type');
  const serve = 'Serve the module as JavaScript at that URL. With a bundler, add @threadmill/plugin';
  if (response?.ok === false) return `The server answers ${response.status}. ${serve}`;
  if (response && !/(java|ecma)script/i.test(type ?? '')) return `Its type is ${type}. ${serve}`;
  return (
    `${response ? 'All that it imports must be served too' : 'Its server must be up, and allow CORS if it is another'}. ` +
    "If the page has a Content-Security-Policy, its script-src and worker-src must allow the module's URL"
  );
}

export async function loadModule(url: string): Promise<object> {
  try {
    return await import(/* webpackIgnore: true */ /* @vite-ignore */ url);
  } catch (cause) {
    const message = cause instanceof TypeError ? messageOf(cause) : '';
    const remedy = /specifier|module name/i.test(message)
      ? 'An import map does not reach a worker. Import by URL, or bundle the module with @threadmill/plugin'
      : /imported module|module script/i.test(message) && (await diagnose(url));
    if (!remedy) throw cause;
    throw new TaskLoadError(`Cannot load the task module ${url}: ${message.replace(/\.$/, '')}. ${remedy}`, {
      cause,
    });
  }
}

/** A browser cannot load a module at once. */
export function loadModuleNow(url: string): Promise<object> {
  return loadModule(url);
}

export function loadInThread(url: string): Promise<object> {
  modulesOfThisThread().add(url);
  return loadModule(url);
}
