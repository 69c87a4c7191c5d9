import { library } from '../../tooling/tsup.js';

// Flat, so that the task modules and the page lie beside the code that names them.
export default library({
  entry: {
    main: 'src/server/main.ts',
    'lab-tasks': 'src/server/lab/lab-tasks.ts',
    'picture-tasks': 'src/server/gallery/picture-tasks.ts',
  },
  format: ['esm'],
  dts: false,
});
