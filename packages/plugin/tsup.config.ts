import { library } from '../../tooling/tsup.js';

const entry = ['vite', 'esbuild', 'webpack', 'rollup', 'next'].map((name) => `src/${name}.ts`);

// A CommonJS configuration may call what `require` gives, or its `default`.
const CALLABLE =
  'if (module.exports.default) module.exports = Object.assign(module.exports.default, module.exports);';

export default library({
  entry: [...entry, 'src/loader.ts'],
  dts: { entry },
  shims: true,
  cjsInterop: true,
  footer: ({ format }) => (format === 'cjs' ? { js: CALLABLE } : {}),
});
