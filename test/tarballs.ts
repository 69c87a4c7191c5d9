import { remove, root, run, scratch } from './workspace.js';

/** A global set-up that packs every package once. `inject('tarballs')` maps their names to the files. */
export default async function pack({ provide }) {
  const shelf = scratch();
  const args = ['--filter', './packages/*', 'pack', '--json', '--pack-destination', shelf];
  const packed = JSON.parse(await run(root, 'pnpm', args, 200_000));
  provide('tarballs', Object.fromEntries(packed.map(({ name, filename }) => [name, filename])));
  return () => remove(shelf);
}
