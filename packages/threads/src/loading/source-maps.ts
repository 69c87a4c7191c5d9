/** A module that `@threadmill/plugin` built has a source map, which Node reads only if told before it loads. */
export function useSourceMapOf(url: string): void {
  if (/^file:.*\/threadmill-tasks-/.test(url)) process.setSourceMapsEnabled?.(true);
}
