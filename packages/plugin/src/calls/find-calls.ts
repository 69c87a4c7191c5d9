import { parse, type ParserPlugin } from '@babel/parser';
import babelTraverse, { type NodePath } from '@babel/traverse';
import type { Node } from '@babel/types';
import { bare, importOf, Location } from './location.js';

// Its CommonJS has the function as `default`.
const traverse = babelTraverse.default ?? babelTraverse;

export interface Call {
  /** The module that `taskModule` was imported from. */
  readonly from: string;
  /** The argument, or `taskModule` itself where it is handed on as a value. */
  readonly node: Node;
  readonly location?: Location;
}

const blank = (text: string) => text.replaceAll(/[^\r\n]/g, ' ');

/** Blanks all but the scripts of a Vue or Svelte component, and gives where the last one ends. */
function scriptsOf(component: string): { code: string; end: number } {
  let code = '';
  for (const match of component.matchAll(/<script\b(?:"[^"]*"|[^">])*>(.*?)<\/script>/dgs)) {
    code += blank(component.slice(code.length, match.indices![1]![0])) + match[1];
  }
  return { code, end: code.length };
}

function parseScript(code: string, file: string) {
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

/** The uses of `taskModule` in a file, and the offset at which functions may be added to it. */
export function findCalls(source: string, file: string): { calls: Call[]; end: number } {
  const isComponent = /\.(vue|svelte)$/.test(file) && source.includes('</script>');
  const { code, end } = isComponent ? scriptsOf(source) : { code: source, end: source.length };
  const calls: Call[] = [];
  const originOf = (at: NodePath) => {
    const origin = importOf(at);
    return origin?.name === 'taskModule' ? origin.from : undefined;
  };
  traverse(parseScript(code, file), {
    CallExpression(call) {
      const args = call.get('arguments');
      const from = originOf(call.get('callee'));
      const comments = [...(args[0]?.node.leadingComments ?? [])];
      if (from && args[0] && !comments.some(({ value }) => value.trim() === 'threadmill-ignore')) {
        for (const at of branchesOf(args[0]))
          calls.push({ from, node: at.node, location: new Location(at, file) });
      }
      for (const argument of args) {
        const from = originOf(argument);
        if (from) calls.push({ from, node: argument.node });
      }
    },
  });
  return { calls, end };
}
