import { library } from '../../tooling/tsup.js';

export default library({
  entry: ['src/main.ts', 'src/tasks.ts'],
  format: ['esm'],
  dts: false,
});
