// Tests import `threadmill` through an alias in vitest.config.ts: its own parts cannot depend on it.
const FACADE = 'threadmill';

export default {
  ignoreExportsUsedInFile: { interface: true, type: true },
  ignoreBinaries: ['redis-server', 'taskset'],
  // An embedded program is imported as a string (packages/threads/embed-plugin.ts).
  compilers: {
    ts: (source) => source.replace(/import \w+ from 'embed(?:-module|-web)?:(.*)'/g, "void import('$1')"),
  },
  workspaces: {
    // Tests run the first two by path, and editors run the last.
    '.': { ignoreDependencies: ['@arethetypeswrong/cli', 'publint', 'prettier'] },
    'apps/bench': { entry: ['test/scripted-child.js'] },
    'apps/bench-browser': { entry: ['src/page/{measure,*-worker}.ts'] },
    'packages/admin': { entry: ['src/index.ts', 'dashboard/main.ts'] },
    'packages/core': { ignoreDependencies: [FACADE] },
    'packages/plugin': { entry: ['src/{vite,esbuild,webpack,rollup,next,loader}.ts'] },
    'packages/keyed': { entry: ['src/index.ts', 'test/tasks.js'], ignoreDependencies: [FACADE] },
    'packages/rejection': { ignoreDependencies: [FACADE] },
    'packages/threadmill': { entry: ['src/*.browser.ts', 'test/types/*.ts'] },
    // Tests link the bundlers and the fake timers into the projects that they make.
    'packages/threads': {
      entry: ['src/index.ts', 'src/**/*.browser.ts', 'test/browser/*.{js,ts}'],
      ignoreDependencies: [FACADE, 'vite-8', 'webpack', '@sinonjs/fake-timers'],
    },
  },
};
