const shown = new WeakMap<HTMLElement, string>();

/** Replaces the children only when the data has changed, so a selection or a screen reader is left alone. */
export function redraw<T>(parent: HTMLElement, data: T, draw: (data: T) => Node[]): void {
  const key = JSON.stringify(data);
  if (shown.get(parent) === key) return;
  shown.set(parent, key);
  parent.replaceChildren(...draw(data));
}
