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

function originOf(at: NodePath): string | undefined {
  const origin = importOf(at);
  return origin?.name === 'taskModule' ? origin.from : undefined;
}

/** The uses of `taskModule` in a file. */
export function findCalls(source: string, file: string): Call[] {
  const { code, ends } = scriptsOf(source, file);
  const calls: Call[] = [];
  const add = (from: string, { node }: NodePath, location?: Location) =>
    calls.push({ from, node, location, scriptEnd: ends.find((end) => end >= node.end!)! });
  traverse(parseScript(code, file), {
    CallExpression(call) {
      const args = call.get('arguments');
      const from = originOf(call.get('callee'));
      const ignored = args[0]?.node.leadingComments?.some(
        ({ value }) => value.trim() === 'threadmill-ignore',
      );
      if (from && args[0] && !ignored) {
        for (const at of branchesOf(args[0])) add(from, at, new Location(at, file));
      }
      for (const argument of args) {
        const handed = originOf(argument);
        if (handed) add(handed, argument);
      }
    },
  });
  return calls;
}
