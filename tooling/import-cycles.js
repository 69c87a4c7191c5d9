// Fails if source files import each other in a circle. Type imports count.
// Usage: node tooling/import-cycles.js [a checkout, this one by default]
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const root = path.resolve(process.argv[2] ?? path.join(import.meta.dirname, '..'));

/** The released `RejectionPolicy` type names the executor that calls it. */
const isExcused = (from, to, node) =>
  /^packages\/core\/src\/.*\/rejection-policy\.ts$/.test(from) &&
  /^packages\/core\/src\/.*\/thread-pool-executor\.ts$/.test(to) &&
  node.importClause?.isTypeOnly;

const files = new Set(
  ts.sys
    .readDirectory(root, ['.ts', '.tsx'], ['**/node_modules', '**/dist'], ['packages', 'apps'])
    .map((file) => path.relative(root, file).replaceAll(path.sep, '/')),
);

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier?.text;
  if (ts.isImportTypeNode(node)) return node.argument.literal?.text;
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword)
    return node.arguments[0].text;
}

/** Only relative imports: turbo refuses a cycle between packages. */
function importsOf(file) {
  const found = new Set();
  function visit(node) {
    const specifier = specifierOf(node);
    if (specifier?.startsWith('.')) {
      const stem = path.posix.join(path.posix.dirname(file), specifier).replace(/\.[jt]sx?$/, '');
      const target = [`${stem}.ts`, `${stem}.tsx`, `${stem}/index.ts`].find((name) => files.has(name));
      if (target && !isExcused(file, target, node)) found.add(target);
    }
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile(file, fs.readFileSync(path.join(root, file), 'utf8'), ts.ScriptTarget.Latest));
  return found;
}

const done = new Set();
function follow(file, trail) {
  if (trail.includes(file)) {
    console.error(`Import cycle: ${[...trail.slice(trail.indexOf(file)), file].join('\n  -> ')}`);
    process.exitCode = 1;
  } else if (!done.has(file)) {
    for (const next of importsOf(file)) follow(next, [...trail, file]);
    done.add(file);
  }
}

if (files.size === 0) throw new Error(`No source files under ${root}`);
for (const file of files) follow(file, []);
