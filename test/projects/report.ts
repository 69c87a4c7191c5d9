/** What a program that began with `prelude()` gave to `report`. Jest indents what a test logs. */
export function reportIn({ all }) {
  const line = /^ *REPORT (.*)$/m.exec(all);
  if (!line) throw new Error(`It reported nothing\n${all}`);
  return JSON.parse(line[1]);
}
