import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build, type Plugin } from 'esbuild';

const hash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

function uplotLicence(): string {
  const charts = createRequire(path.resolve('package.json')).resolve('@threadmill/charts/package.json');
  const uplot = path.dirname(createRequire(charts).resolve('uplot/package.json'));
  const read = (file: string): string => fs.readFileSync(path.join(uplot, file), 'utf8');
  const header = /^\/\*\*([^]*?)\*\//.exec(read('dist/uPlot.esm.js'))?.[1] ?? '';
  // A browser hashes the script with its line ends normalised.
  return `${header}\n${read('LICENSE')}`.replaceAll('\r', '');
}

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    minify: true,
    target: 'es2022',
  });
  return outputFiles[0]!.text;
}

/**
 * `virtual:dashboard` is the whole page as one string, and a policy that allows its script and style and
 * nothing else. With no asset to fetch, it works under any prefix and behind any bundler.
 */
export const dashboardPlugin: Plugin = {
  name: 'dashboard',
  setup(outer) {
    outer.onResolve({ filter: /^virtual:dashboard$/ }, () => ({ path: 'page', namespace: 'dashboard' }));
    outer.onLoad({ filter: /./, namespace: 'dashboard' }, async () => {
      const script = `/*! Includes uPlot:${uplotLicence()}\n*/\n${await bundle('dashboard/main.ts')}`;
      const style = await bundle('dashboard/dashboard.css');
      const html = fs
        .readFileSync('dashboard/page.html', 'utf8')
        .replace('<!-- style -->', () => `<style>${style}</style>`)
        .replace('<!-- script -->', () => `<script>${script}</script>`);
      const policy = [
        "default-src 'none'",
        `script-src ${hash(script)}`,
        `style-src ${hash(style)}`,
        "connect-src 'self'",
        'img-src data:',
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",
      ].join('; ');
      return { contents: JSON.stringify({ html, policy }), loader: 'json' };
    });
  },
};
