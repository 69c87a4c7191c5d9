import { beforeEach, inject } from 'vitest';

beforeEach(({ task, skip }) => {
  globalThis.skipThisTest = skip;
  const part = inject('skipped').find((words) => task.fullTestName.replaceAll('\\', '').includes(words));
  if (part) skip(`not in this browser: ${part}`);
});
