const lists = new Map();

export function append(key, value) {
  lists.set(key, [...(lists.get(key) ?? []), value]);
  return lists.get(key);
}
