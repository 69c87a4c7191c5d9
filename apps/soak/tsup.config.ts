import { library } from '../../tooling/tsup.js';

export default library({
  entry: ['src/main.ts', 'src/tasks.ts', 'src/flaky.ts'],
  format: ['esm'],
  dts: false,
});
