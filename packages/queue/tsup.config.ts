import { library } from '../../tooling/tsup.js';

export default library({ entry: ['src/index.ts', 'src/internal.ts', 'src/testing.ts'] });
