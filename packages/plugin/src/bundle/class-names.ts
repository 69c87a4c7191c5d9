import { parseScript, traverse } from '../calls/find-calls.js';
import { nameOf } from '../calls/location.js';
import { packageOf } from './native-packages.js';

const ANY_CLASS = /\bclass\b/;
const ERROR_CLASS = /\bclass\b[^{;]{0,200}(Error|Exception)/;

/**
 * An error's class is matched by its name, which esbuild changes even where it does not minify. Its `keepNames`
 * would also name each closure as that is made, which slows a loop that makes one twentyfold.
 *
 * A class that names itself cannot be shaken out, so of a package's classes only the errors do.
 */
export function withClassNames(code: string, file: string): string {
  const wanted = packageOf(file) ? ERROR_CLASS : ANY_CLASS;
  if (!wanted.test(code)) return code;
  const names: [place: number, name: string][] = [];
  try {
    traverse(parseScript(code, file), {
      Class({ node, parent }) {
        const id = node.id ?? (parent.type === 'VariableDeclarator' ? parent.id : undefined);
        const namesItself = node.body.body.some(
          (member) => 'key' in member && member.static && nameOf(member.key) === 'name',
        );
        if (id?.type !== 'Identifier' || namesItself || ('declare' in node && node.declare)) return;
        if (wanted.test(code.slice(node.start!, node.body.start!)))
          names.push([node.body.start! + 1, id.name]);
      },
    });
  } catch {
    // It is for esbuild to say what is wrong with the file.
  }
  for (const [place, name] of names.sort(([a], [b]) => b - a)) {
    const naming = `static{globalThis.Object.defineProperty(this,"name",{value:"${name}",configurable:true})}`;
    code = code.slice(0, place) + naming + code.slice(place);
  }
  return code;
}
