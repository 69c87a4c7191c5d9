import { parse, type ParserPlugin } from '@babel/parser';
import babelTraverse, { type NodePath } from '@babel/traverse';
import type { Node } from '@babel/types';
import { bare, importOf, isMember, Location, nameOf } from './location.js';

// Its CommonJS has the function as `default`.
export const traverse: typeof babelTraverse.default = babelTraverse.default ?? babelTraverse;

export interface Call {
  /** The module that `taskModule` was imported from. */
  readonly from: string;
  /** The argument, or `taskModule` itself where it is handed on as a value. */
  readonly node: Node;
  readonly location?: Location;
  /** Where the script that holds it ends. */
  readonly scriptEnd: number;
}

export const blank = (text: string): string => text.replaceAll(/[^\r\n]/g, ' ');

/** Blanks all but the scripts of a Vue or Svelte component, and gives where each ends. */
function scriptsOf(source: string, file: string): { code: string; ends: number[] } {
  if (!/\.(vue|svelte)$/.test(file) || !source.includes('</script>'))
    return { code: source, ends: [source.length] };
  let code = '';
  const ends: number[] = [];
  for (const match of source.matchAll(/<script\b(?:"[^"]*"|[^">])*>(.*?)<\/script>/dgs)) {
    code += blank(source.slice(code.length, match.indices![1]![0])) + match[1];
    ends.push(code.length);
  }
  return { code, ends };
}

export function parseScript(code: string, file: string): Node {
  const plugins: ParserPlugin[] = ['decoratorAutoAccessors', 'deprecatedImportAssert'];
  if (!/\.[cm]?jsx?$/.test(file)) plugins.push('typescript');
  if (/(js|sx)$/.test(file)) plugins.push('jsx');
  // Errors that leave a tree are for the bundler to report.
  const options = {
    sourceType: 'unambiguous',
    errorRecovery: true,
    allowAwaitOutsideFunction: true,
  } as const;
  return parse(code, { ...options, plugins: [...plugins, 'decorators'] });
}

function branchesOf(argument: NodePath): NodePath[] {
  const at = bare(argument);
  return at.isConditionalExpression()
    ? [at.get('consequent'), at.get('alternate')].flatMap(branchesOf)
    : [argument];
}

export const isThreadmill = (from: string): boolean => from === 'threadmill' || from === '@threadmill/core';

/** The name that a function is called by, unless it is plainly a parameter or a function of this file. */
function calledName(callee: NodePath): string | undefined {
  if (isMember(callee)) return nameOf(callee.node.property);
  if (!callee.isIdentifier()) return undefined;
  const declared = callee.scope.getBinding(callee.node.name)?.path;
  const value = declared?.isVariableDeclarator() ? declared.get('init') : declared;
  return value?.isFunction() || (declared?.listKey === 'params' && declared.isIdentifier())
    ? undefined
    : callee.node.name;
}

/** Whether the file gets Threadmill as a value, which a promise or an assignment may take anywhere. */
function loadsThreadmill(tree: Node): boolean {
  let loads = false;
  traverse(tree, {
    'StringLiteral|TemplateLiteral'(at: NodePath) {
      if (at.listKey !== 'arguments' && at.parent.type !== 'TSExternalModuleReference') return;
      loads ||= isThreadmill(at.evaluate().value);
    },
  });
  return loads;
}

/** As people, TypeScript and esbuild begin one. */
const COMMON_JS_EXPORT = /^((Object\.defineProperty\()?(module\.)?exports|__export)\b/;

/** What becomes of `taskModule` at one mention. Calls can be traced through an alias, or an export of that name. */
function fateOf(reference: NodePath, code: string): 'in sight' | 'exported' | 'handed on' {
  let at = reference;
  while (bare(at.parentPath!).node === reference.node) at = at.parentPath!;
  const { parent } = at;
  if (at.key === 'callee' || at.key === 'test' || /^(TS|Unary|Binary)/.test(parent.type)) return 'in sight';
  const exportedAs = (name: Node) => (nameOf(name) === 'taskModule' ? 'exported' : 'handed on');
  if (parent.type === 'ExportSpecifier') return exportedAs(parent.exported);
  if (parent.type === 'VariableDeclarator') {
    return at.parentPath!.parentPath!.parentPath!.isExportNamedDeclaration()
      ? exportedAs(parent.id)
      : 'in sight';
  }
  const statement = at.find(({ parent }) => parent.type === 'Program')!;
  return COMMON_JS_EXPORT.test(code.slice(statement.node.start!)) ? 'exported' : 'handed on';
}

/** The uses of `taskModule` in a file, and the modules whose `taskModule` it exports again. */
export function findCalls(source: string, file: string): { calls: Call[]; exported: string[] } {
  const { code, ends } = scriptsOf(source, file);
  const tree = parseScript(code, file);
  const calls: Call[] = [];
  const exported: string[] = [];
  const isIgnored = ({ node }: NodePath) =>
    node.leadingComments?.some(({ value }) => value.trim() === 'threadmill-ignore');
  const add = (from: string, { node }: NodePath, location?: Location) =>
    calls.push({ from, node, location, scriptEnd: ends.find((end) => end >= node.end!)! });
  traverse(tree, {
    enter(at) {
      if (at.isCallExpression() || at.isOptionalCallExpression()) {
        const callee = bare(at.get('callee') as NodePath);
        const origin = importOf(callee);
        const [argument] = at.get('arguments') as NodePath[];
        if (!argument || isIgnored(argument) || (origin?.name ?? calledName(callee)) !== 'taskModule') return;
        const from = origin?.from ?? (loadsThreadmill(tree) && 'threadmill');
        if (from) for (const branch of branchesOf(argument)) add(from, branch, new Location(branch, file));
      } else if (at.isExportSpecifier() && at.parent.type === 'ExportNamedDeclaration' && at.parent.source) {
        const isRenamed = at.node.local.name === 'taskModule' && nameOf(at.node.exported) !== 'taskModule';
        if (isRenamed && !isIgnored(at)) add(at.parent.source.value, at);
      } else if (at.isReferencedIdentifier() || (isMember(at) && at.key !== 'left')) {
        const origin = importOf(at);
        if (origin?.name !== 'taskModule') return;
        const fate = fateOf(at, code);
        if (fate === 'exported') exported.push(origin.from);
        if (fate === 'handed on' && !isIgnored(at) && !isIgnored(at.parentPath!)) add(origin.from, at);
      }
    },
  });
  return { calls, exported };
}
