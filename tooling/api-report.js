// Writes api/<package>.md from the built declarations: what each public entry point exports, and every
// declaration that can be reached from there. With --check it only compares.
// Usage: node tooling/api-report.js [--check] [--reports folder] [a built checkout, this one by default]
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import ts from 'typescript';

const { values, positionals } = parseArgs({
  options: { check: { type: 'boolean' }, reports: { type: 'string' } },
  allowPositionals: true,
});
const root = path.join(import.meta.dirname, '..');
const reports = values.reports ?? path.join(root, 'api');
const folder = fs.realpathSync(path.join(positionals[0] ?? root, 'packages'));

/** The declaration files under an `exports` entry, with the conditions that lead to each. */
function typesOf(target, conditions = []) {
  if (typeof target !== 'object' || target === null) return [];
  if (typeof target.types === 'string') return [{ file: target.types, conditions: conditions.join('+') }];
  return Object.entries(target).flatMap(([name, inner]) => typesOf(inner, [...conditions, name]));
}

const entries = fs
  .readdirSync(folder)
  .sort()
  .filter((dir) => fs.existsSync(path.join(folder, dir, 'package.json')))
  .flatMap((dir) => {
    const manifest = JSON.parse(fs.readFileSync(path.join(folder, dir, 'package.json'), 'utf8'));
    return Object.entries(manifest.private ? {} : manifest.exports)
      .filter(([subpath]) => subpath !== './internal')
      .flatMap(([subpath, target]) =>
        typesOf(target).map(({ file, conditions }) => ({
          dir,
          specifier: manifest.name + subpath.slice(1),
          file: path.join(folder, dir, file),
          conditions,
        })),
      );
  });

const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ESNext, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);
/** The declaration bundler numbers the names that clash in a chunk. */
const nameOf = (symbol) => (symbol.declarations?.[0]?.name?.text ?? symbol.name).replace(/\$\d+$/, '');

/** The folder of the package that declares this at the top of a file, if it is one of ours. */
function ownerOf(symbol) {
  const declaration = symbol.declarations?.[0];
  if (!declaration || !statementOf(declaration).parent || !ts.isSourceFile(statementOf(declaration).parent))
    return;
  const [dir, ...rest] = path.relative(folder, declaration.getSourceFile().fileName).split(path.sep);
  return dir === '..' || rest.includes('node_modules') ? undefined : dir;
}

function exportsOf({ file }) {
  const source = program.getSourceFile(file);
  if (!source) throw new Error(`${file} is missing: build first`);
  const module = checker.getSymbolAtLocation(source);
  const exported = checker.getTypeOfSymbol(module);
  return checker.getExportsOfModule(module).map((symbol) => ({
    name: symbol.name,
    symbol: resolve(symbol),
    isValue: checker.getPropertyOfType(exported, symbol.name) !== undefined,
  }));
}

/** Each of these is spelled out once, under the first entry point of its own package that exports it. */
const homes = new Map();
for (const entry of entries) {
  for (const { symbol } of exportsOf(entry)) {
    if (ownerOf(symbol) === entry.dir && !homes.has(symbol)) homes.set(symbol, entry);
  }
}

const isPrivate = (node) =>
  ts.isClassElement(node) &&
  !ts.isConstructorDeclaration(node) &&
  ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;

function describe(entry) {
  const reached = new Set();
  function refer(symbol) {
    const home = homes.get(symbol);
    if (home && home.specifier !== entry.specifier) return `import('${home.specifier}').${nameOf(symbol)}`;
    if (ownerOf(symbol)) reached.add(symbol);
    return nameOf(symbol);
  }
  function visit(node) {
    if (isPrivate(node)) return undefined;
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol && ownerOf(resolve(symbol))) return ts.factory.createIdentifier(refer(resolve(symbol)));
    // A chunk may name another chunk's type through a namespace import.
    const member = ts.isQualifiedName(node) && checker.getSymbolAtLocation(node.right);
    if (member && ownerOf(resolve(member))) return visit(node.right);
    return ts.visitEachChild(node, visit, undefined);
  }
  const print = (node) =>
    printer.printNode(ts.EmitHint.Unspecified, visit(statementOf(node)), node.getSourceFile());

  const names = exportsOf(entry)
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, symbol, isValue }) => {
      const target = refer(symbol);
      return `export ${isValue ? '' : 'type '}${name}${target === name ? '' : ` = ${target}`};`;
    });
  const declarations = [];
  // The set grows while it is walked.
  for (const symbol of reached)
    declarations.push(`// ${nameOf(symbol)}\n${symbol.declarations.map(print).join('\n')}`);
  return [names.join('\n'), ...declarations.sort()].join('\n\n');
}

const wanted = new Map();
for (const specifier of new Set(entries.map((entry) => entry.specifier))) {
  const forms = entries.filter((entry) => entry.specifier === specifier);
  const texts = forms.map(describe);
  const file = `${forms[0].dir}.md`;
  for (const text of new Set(texts)) {
    const conditions = forms.filter((_, index) => texts[index] === text).map((form) => form.conditions);
    const before = wanted.get(file) ?? '<!-- Written by `pnpm api`. -->\n';
    wanted.set(file, `${before}\n# ${specifier} (${conditions.join(', ')})\n\n\`\`\`ts\n${text}\n\`\`\`\n`);
  }
}

fs.mkdirSync(reports, { recursive: true });
for (const name of new Set([...wanted.keys(), ...fs.readdirSync(reports)])) {
  const file = path.join(reports, name);
  if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === wanted.get(name)) continue;
  if (values.check) {
    console.error(`api/${name} does not match the public types. Run \`pnpm api\` and read the diff.`);
    process.exitCode = 1;
  } else if (wanted.has(name)) fs.writeFileSync(file, wanted.get(name));
  else fs.rmSync(file);
}
