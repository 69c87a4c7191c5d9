/** Loads a task module. */
export function loadModule(url: string): Promise<object> {
  return import(/* webpackIgnore: true */ /* @vite-ignore */ url);
}
