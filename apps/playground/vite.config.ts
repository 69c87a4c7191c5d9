import threadmill from '@threadmill/plugin/vite';
import { defineConfig } from 'vite';

export default defineConfig({
  root: 'src/page',
  plugins: [threadmill()],
  build: { outDir: '../../dist/page', emptyOutDir: true },
});
