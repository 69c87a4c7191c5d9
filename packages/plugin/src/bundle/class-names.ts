import type { Node } from '@babel/types';
import { parseScript, traverse } from '../calls/find-calls.js';
import { nameOf } from '../calls/location.js';
import { packageOf } from './native-packages.js';

const ANY_CLASS = /\bclass\b/;
const ERROR_CLASS = /\bclass\b[^{;]{0,200}(Error|Exception)/;

function variableOf(parent: Node): Node | undefined {
  if (parent.type === 'VariableDeclarator') return parent.id;
  return parent.type === 'AssignmentExpression' ? parent.left : undefined;
}

/**
 * An error's class is matched by its name, which esbuild changes even where it does not minify. Its `keepNames`
 * would also name each closure as that is made, which slows a loop that makes one twentyfold.
 *
 * The name is a getter, because a class with a static block cannot be shaken out. Parsing is slow, so of a
 * package's files only those with an error class are read.
 */
export function withClassNames(code: string, file: string): string {
  const wanted = packageOf(file) ? ERROR_CLASS : ANY_CLASS;
  if (!wanted.test(code)) return code;
  const names: [place: number, name: string][] = [];
  try {
    traverse(parseScript(code, file), {
      Class({ node, parent }) {
        const id = node.id ?? variableOf(parent);
        const namesItself = node.body.body.some(
          (member) => 'key' in member && member.static && nameOf(member.key) === 'name',
        );
        if (id?.type !== 'Identifier' || namesItself || ('declare' in node && node.declare)) return;
        if (node.superClass || wanted.test(code.slice(node.start!, node.body.start!)))
          names.push([node.body.start! + 1, id.name]);
      },
    });
  } catch {
    // It is for esbuild to say what is wrong with the file.
  }
  for (const [place, name] of names.sort(([a], [b]) => b - a)) {
    code = `${code.slice(0, place)}static get name(){return"${name}"}${code.slice(place)}`;
  }
  return code;
}
