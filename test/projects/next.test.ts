import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { remove, scratch } from '../workspace.js';
import {
  COMPILER_OPTIONS,
  expectEditTakesEffect,
  expectReport,
  LIBRARIES,
  reporter,
  TASKS,
  WARNING,
  WITH_PLUGIN,
} from './bundled-program.js';
import { freePort, realProject } from './real-project.js';

let project;
beforeAll(async () => {
  project = await realProject({
    ours: WITH_PLUGIN,
    tools: {
      ...LIBRARIES,
      next: '16.5.2',
      react: '19.3.1',
      'react-dom': '19.3.1',
      typescript: '5.9.3',
      '@types/node': '20.19.43',
      '@types/react': '19.2.2',
    },
    files: {
      ...TASKS,
      'tsconfig.json': JSON.stringify({ compilerOptions: COMPILER_OPTIONS }),
      'next.config.ts': `import { withThreadmill } from '@threadmill/plugin/next';
        export default withThreadmill({ output: 'standalone', typescript: { ignoreBuildErrors: true } });`,
      'src/report.ts': reporter(),
      'src/app/report/route.ts': `import { report } from '../../report';
        export const dynamic = 'force-dynamic';
        export const GET = async () => Response.json(await report());`,
    },
  });
});
afterAll(() => project?.close());

async function serve(command, args, cwd = '.') {
  const port = await freePort();
  const address = command === 'next' ? ['--hostname', '127.0.0.1'] : [];
  const server = project.start(command, [...args, ...address], {
    cwd,
    env: { PORT: port, HOSTNAME: '127.0.0.1' },
  });
  onTestFinished(server.stop);
  await server.printed(/Ready in/);
  const fetchReport = async () => {
    const response = await fetch(`http://127.0.0.1:${port}/report`);
    if (!response.ok) throw new Error(`${response.status}\n${server.output.all}`);
    return response.json();
  };
  return fetchReport;
}

test('without the plugin, the error names it', async () => {
  const config = fs.readFileSync(path.join(project.dir, 'next.config.ts'), 'utf8');
  onTestFinished(() => project.write({ 'next.config.ts': config, 'src/report.ts': reporter() }));
  project.write({
    'next.config.ts': 'export default {};',
    'src/report.ts': `import { sharedPool, taskModule } from 'threadmill';
      const tasks = taskModule(new URL('./sibling.ts', import.meta.url));
      export const report = () => sharedPool(1).submit(tasks.any()).catch(String);`,
  });
  expect(await (await serve('next', ['dev']))()).toMatch(/^TaskLoadError: .*@threadmill\/plugin/);
});

describe.for(['--turbopack', '--webpack'])('Next.js with %s', (bundler) => {
  test('runs an edit in dev, on the pool that it had', async () => {
    await expectEditTakesEffect(project, await serve('next', ['dev', bundler]));
  });

  test('builds with a warning for the call that it cannot follow, and starts', async () => {
    expect((await project.run('next', ['build', bundler])).all).toMatch(WARNING);
    expectReport(await (await serve('next', ['start']))());
  });

  test('runs standalone, away from the project', async () => {
    const elsewhere = scratch();
    onTestFinished(() => remove(elsewhere));
    fs.cpSync(path.join(project.dir, '.next/standalone'), elsewhere, {
      recursive: true,
      verbatimSymlinks: true,
    });
    // A link that leads back to the project must not pass for a copy.
    const installed = path.join(project.dir, 'node_modules');
    fs.renameSync(installed, `${installed}.away`);
    onTestFinished(() => fs.renameSync(`${installed}.away`, installed));
    expectReport(await (await serve('node', ['server.js'], elsewhere))());
  });
});
