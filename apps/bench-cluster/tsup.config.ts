import { library } from '../../tooling/tsup.js';

export default library({
  entry: ['src/main.ts', 'src/peer.ts', 'src/processor.ts', 'src/tasks.ts'],
  format: ['esm'],
  dts: false,
});
