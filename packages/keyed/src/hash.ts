/**
 * FNV-1a over the UTF-16 code units, then MurmurHash3's finalizer, since FNV's low bits alone spread keys
 * with a stride badly. Programs may store data by a key's pool, so the result must never change.
 */
export function hash(text: string): number {
  let bits = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) bits = Math.imul(bits ^ text.charCodeAt(at), 0x01000193);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
