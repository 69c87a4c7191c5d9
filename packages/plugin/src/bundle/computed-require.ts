import type { NodePath } from '@babel/traverse';
import { parseScript, traverse } from '../calls/find-calls.js';
import { bare } from '../calls/location.js';

/** A file's own `require`. It is as long as the word that it replaces, so that no column moves. */
export const OWN_REQUIRE = '$tmLoad';

const MAY_HAVE_ONE = /(?<![.\w$])require\s*\((?!\s*(['"])[^'"\n]*\1\s*\))|[=:?]\s*require\s*([;,)}]|$)/m;

/** A larger file is itself a bundle, such as a compiler, and would take seconds to parse. */
const MAX_LENGTH = 1_000_000;

/** The literal text that a computed name begins with. */
function startOf(expression: NodePath): string {
  const at = bare(expression);
  if (at.isBinaryExpression({ operator: '+' })) return startOf(at.get('left'));
  if (at.isTemplateLiteral()) return at.node.quasis[0]!.value.raw;
  return at.isStringLiteral() ? at.node.value : '';
}

/** Whether esbuild takes in what this argument names: one file, or all that match `'./folder/' + name`. */
function isBundled(argument: NodePath, defined: object): boolean {
  const at = bare(argument);
  if (at.isConditionalExpression())
    return isBundled(at.get('consequent'), defined) || isBundled(at.get('alternate'), defined);
  if (
    at.isBinaryExpression({ operator: '+' }) &&
    [at.get('left'), at.get('right')].every((side) => isBundled(side, defined))
  )
    return true;
  if (at.isStringLiteral() || (at.isTemplateLiteral() && at.node.expressions.length === 0)) return true;
  return /^\.\.?\//.test(startOf(at)) || Object.hasOwn(defined, String(at));
}

/** A `require` that is left for run time would resolve from the bundle, so this gives it the file's own. */
export function withOwnRequire(code: string, file: string, defined: object = {}): string {
  if (code.length > MAX_LENGTH || !MAY_HAVE_ONE.test(code)) return code;
  let changed = code;
  try {
    traverse(parseScript(code, file), {
      Identifier(at) {
        const { name, start, end } = at.node;
        if (name !== 'require' || at.scope.getBinding(name)) return;
        const { key, parentPath: parent } = at;
        const [argument] = key === 'callee' ? (parent.get('arguments') as NodePath[]) : [];
        const isValue = ['init', 'right', 'value', 'consequent', 'alternate'].includes(String(key));
        if (
          argument ? !isBundled(argument, defined) : isValue && !parent.isObjectProperty({ shorthand: true })
        )
          changed = changed.slice(0, start!) + OWN_REQUIRE + changed.slice(end!);
      },
    });
  } catch {
    // It is for esbuild to say what is wrong with the file.
  }
  return changed;
}
