import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { NodePath } from '@babel/traverse';
import type { MemberExpression, Node, ObjectPattern, OptionalMemberExpression } from '@babel/types';

const FUNCTIONS: Record<string, (...args: string[]) => string> = {
  join: path.join,
  dirname: path.dirname,
  normalize: path.normalize,
  // Anything else would depend on the working directory of the program.
  resolve: (...parts) => (parts.some(path.isAbsolute) ? path.resolve(...parts) : unknown()),
  pathToFileURL: (file) => (path.isAbsolute(file) ? pathToFileURL(file).href : unknown()),
  fileURLToPath: (url) => fileURLToPath(url),
};

function unknown(): never {
  throw new Error('Only the running program knows this value');
}

const toSpecifier = (value: string) => (value.startsWith('file:') ? fileURLToPath(value) : value);
const child = (parent: NodePath, key: string) => parent.get(key) as NodePath;
const children = (parent: NodePath, key: string) => parent.get(key) as NodePath[];

/** Looks through what only TypeScript sees, and through the `(0, f)` of compiled code. */
export function bare(at: NodePath): NodePath {
  if (at.isSequenceExpression()) return bare(children(at, 'expressions').at(-1)!);
  const isWrapper = /^TS(\w+Expression|TypeAssertion)$/.test(at.type);
  return isWrapper ? bare(child(at, 'expression')) : at;
}

function required(at: NodePath): string | undefined {
  if (at.isAwaitExpression()) return required(bare(child(at, 'argument')));
  if (!at.isCallExpression()) return undefined;
  const {
    callee,
    arguments: [first],
  } = at.node;
  const name = callee.type === 'Identifier' ? callee.name : callee.type;
  if (/^_*(import(Star|Default)|toESM|interop)/.test(name))
    return first && required(child(at, 'arguments.0'));
  return /^(require|Import)$/.test(name) && first?.type === 'StringLiteral' ? first.value : undefined;
}

export const nameOf = (key: Node): string | undefined =>
  key.type === 'Identifier' ? key.name : (key as { value?: string }).value;

/** The field that a pattern such as `{ a: b }` gives to a variable. */
function fieldFor(variable: Node, pattern: ObjectPattern): string | undefined {
  const field = pattern.properties.find((each) => 'value' in each && nameOf(each.value) === nameOf(variable));
  return field && 'key' in field ? nameOf(field.key) : undefined;
}

export const isMember = (at: NodePath): at is NodePath<MemberExpression | OptionalMemberExpression> =>
  at.isMemberExpression() || at.isOptionalMemberExpression();

/** Which export of which module an expression is, however it was imported. A whole module has no `name`. */
export function importOf(expression: NodePath, depth = 0): { from: string; name?: string } | undefined {
  const at = bare(expression);
  const member = (object: NodePath, name: string | undefined) => {
    const from = importOf(object, depth + 1)?.from;
    return from === undefined ? undefined : { from, name };
  };
  if (depth > 10) return undefined;
  if (isMember(at)) return member(child(at, 'object'), nameOf(at.node.property));
  const from = required(at);
  if (from !== undefined) return { from };
  const declared = at.isIdentifier() ? at.scope.getBinding(at.node.name)?.path : undefined;
  if (declared?.parent.type === 'ImportDeclaration') {
    const name = declared.isImportSpecifier() ? nameOf(declared.node.imported) : undefined;
    return { from: declared.parent.source.value, name };
  }
  if (!declared?.isVariableDeclarator() || !declared.node.init) return undefined;
  const { id } = declared.node;
  if (id.type !== 'ObjectPattern') return importOf(child(declared, 'init'), depth + 1);
  const field = fieldFor(at.node, id);
  return field ? member(child(declared, 'init'), field) : undefined;
}

/** Works out the argument of a `taskModule()` call in `file`, as the program would if it were not bundled. */
export class Location {
  /** What to import from `file`: a path, a URL or a package's name. Unset if only the program can tell. */
  readonly specifier: string | undefined;
  /** Whether it depends on where `file` is, and so cannot survive bundling. */
  relative = false;
  /** The variables that the argument reads. */
  readonly variables = new Set<string>();
  /** Each `new URL()` and `require.resolve()` that gives the location. Left there, it would look for the source. */
  readonly mentions: Node[] = [];
  readonly #made = new Map<Node, string>();
  readonly #file: string;
  readonly #argument: NodePath;

  constructor(argument: NodePath, file: string) {
    this.#file = file;
    this.#argument = argument;
    try {
      const value = this.#value(argument);
      this.specifier = toSpecifier(value);
      for (const [node, href] of this.#made)
        if (toSpecifier(href) === this.specifier) this.mentions.push(node);
    } catch {
      this.specifier = undefined;
    }
  }

  #own(name: string | undefined): string {
    this.relative = true;
    if (name === 'url') return pathToFileURL(this.#file).href;
    return name === 'filename' ? this.#file : name === 'dirname' ? path.dirname(this.#file) : unknown();
  }

  #read(at: NodePath): void {
    if (at.isMemberExpression()) return this.#read(child(at, 'object'));
    const isInside = at === this.#argument || at.isDescendant(this.#argument);
    if (isInside && at.isIdentifier() && at.scope.getBinding(at.node.name)) this.variables.add(at.node.name);
  }

  #value(expression: NodePath): string {
    const at = bare(expression);
    const { node } = at;
    const values = (key: string) => children(at, key).map((each) => this.#value(each));
    switch (node.type) {
      case 'StringLiteral':
        return node.value;
      case 'TemplateLiteral':
        return String.raw({ raw: node.quasis.map(({ value }) => value.cooked!) }, ...values('expressions'));
      case 'BinaryExpression':
        if (node.operator !== '+') return unknown();
        return this.#value(child(at, 'left')) + this.#value(child(at, 'right'));
      case 'Identifier': {
        const binding = at.scope.getBinding(node.name);
        if (!binding) return this.#own(/^__(dirname|filename)$/.exec(node.name)?.[1]);
        const declared = binding.path;
        if (!binding.constant || !declared.isVariableDeclarator()) return unknown();
        this.#read(at);
        const { id } = declared.node;
        const init = child(declared, 'init');
        if (id.type === 'ObjectPattern' && bare(init).isMetaProperty()) return this.#own(fieldFor(node, id));
        return id.type === 'Identifier' ? this.#value(init) : unknown();
      }
      case 'MemberExpression': {
        const name = node.computed ? unknown() : nameOf(node.property);
        if (node.object.type === 'MetaProperty') return this.#own(name);
        const url = new URL(this.#value(child(at, 'object')));
        return name === 'href' ? url.href : name === 'pathname' ? fileURLToPath(url) : unknown();
      }
      case 'NewExpression': {
        if ((importOf(child(at, 'callee'))?.name ?? nameOf(node.callee)) !== 'URL') return unknown();
        const [url, base] = values('arguments');
        this.#read(child(at, 'callee'));
        const { href } = new URL(url!, base);
        this.#made.set(node, href);
        return href;
      }
      case 'CallExpression':
        return this.#call(at, values('arguments'));
      default:
        return unknown();
    }
  }

  #call(call: NodePath, args: string[]): string {
    const callee = bare(child(call, 'callee'));
    this.#read(callee);
    const { from = '', name = '' } = importOf(callee) ?? {};
    if (/^(node:)?(path|url)$/.test(from) && Object.hasOwn(FUNCTIONS, name)) return FUNCTIONS[name]!(...args);
    if (callee.isIdentifier({ name: 'String' })) return args[0] ?? unknown();
    if (!callee.isMemberExpression()) return unknown();
    const { object, property } = callee.node;
    if (nameOf(property) === 'toString') return this.#value(child(callee, 'object'));
    const resolves = object.type === 'MetaProperty' || nameOf(object) === 'require';
    if (!resolves || nameOf(property) !== 'resolve' || args.length !== 1) return unknown();
    this.relative = true;
    const named = args[0]!;
    const isRelative = named.startsWith('.');
    if (object.type === 'MetaProperty') return isRelative ? new URL(named, this.#own('url')).href : named;
    const resolved = isRelative ? path.resolve(this.#own('dirname'), named) : named;
    this.#made.set(call.node, resolved);
    return resolved;
  }
}
