import { library } from '../../tooling/tsup.js';

export default library({
  entry: ['src/main.ts', 'src/child.ts', 'src/workers/*.ts'],
  format: ['esm'],
  dts: false,
});
