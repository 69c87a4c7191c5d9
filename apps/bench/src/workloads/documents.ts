import { parse, render } from '../workers/tasks.js';
import { LARGE, type Workload } from './workload.js';

function repeated(bytes: number, part: (n: number) => string): string {
  let text = '';
  for (let n = 0; text.length < bytes; n++) text += part(n);
  return text;
}

const section = (n: number): string => `
## Release ${n}

Orders now **keep their tags** when they are *split*, and \`total()\` rounds once. See [the guide](guide-${n}.md)
for what that means for invoices that were sent before the change, and for how to send them again.

- Faster search in ${n + 2} languages
- A fix for ~~lost~~ late receipts
  1. update the client
  2. clear its cache

> Back up first: step ${n} cannot be undone.

| Plan | Seats | Price |
| ---- | ----: | ----- |
| Team | ${n + 5} | 20 |

\`\`\`js
const total = orders.reduce((sum, order) => sum + order.price, ${n});
\`\`\`
`;

/** marked renders 12 KB of Markdown. Each task's heading is its own. */
export function markdown(): Workload<string> {
  const text = repeated(12 * 1024, section);
  const html = render(text);
  return {
    ...LARGE,
    task: 'render',
    make: (index) => `# Notes ${index}\n${text}`,
    accepts: (result, _sent, index) => result === `<h1>Notes ${index}</h1>\n${html}`,
  };
}

const routine = (n: number): string => `
export async function settle${n}(orders, { currency = 'EUR', limit = ${n} } = {}) {
  const totals = new Map();
  for (const { customer, lines } of orders.filter((order) => !order.paid)) {
    if (!/^c-\\d+$/.test(customer)) throw new TypeError(\`Bad customer \${customer}\`);
    const sum = lines.reduce((all, line) => all + line.price * (line.count ?? 1), 0);
    totals.set(customer, sum > limit ? { sum, currency, tags: ['large', null] } : await round(sum / 1.2));
  }
  return [...totals];
}
`;

/** acorn parses 12 KB of JavaScript, and the result is the syntax tree. */
export function syntaxTrees(): Workload<string> {
  const source = repeated(12 * 1024, routine);
  const sourceOf = (index: number): string => `${source}done(${1e9 + index});`;
  const expected = parse(sourceOf(0)).body.map((node) => JSON.stringify(node));
  return {
    ...LARGE,
    task: 'parse',
    make: sourceOf,
    accepts(result, _sent, index) {
      const { body } = result as ReturnType<typeof parse>;
      // One function in full, a different one each time: comparing them all would cost more than the task.
      const n = index % (expected.length - 1);
      return (
        body.length === expected.length &&
        JSON.stringify(body[n]) === expected[n] &&
        JSON.stringify(body.at(-1)).includes(`"value":${1e9 + index}`)
      );
    },
  };
}
