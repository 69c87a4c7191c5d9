// npm runs `prepare` when it installs this repository from git, and that needs the bundle. pnpm runs it
// on every install of the workspace, which does not; from git, pnpm runs `prepack` as well.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/.pnpm')) execSync('npm run prepack', { stdio: 'inherit' });
