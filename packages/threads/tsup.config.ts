import { library } from '../../tooling/tsup.js';
import { embed } from './embed-plugin.js';

export default library({ esbuildPlugins: [embed] });
