import { library } from '../../tooling/tsup.js';
import { dashboardPlugin } from './dashboard-plugin.js';

export default library({ esbuildPlugins: [dashboardPlugin] });
