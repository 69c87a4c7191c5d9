import { messageOf, TaskLoadError } from '@threadmill/core/internal';
import { installedLoader } from './typescript-loader.js';
import { isTypeScript, type Located } from './typescript-source.js';

const INSTALL_TSX = 'Install tsx (npm install --save-dev tsx)';
const COMPILE = 'or compile the module and pass the URL of the JavaScript';
const ADD_PLUGIN = "add @threadmill/plugin to the bundler's configuration";

/** The names that webpack, Next.js and Vite give to a file that they took for an asset. */
const ASSET =
  /^file:.*([/.][\da-f]{8,}\.\w+$|\/\.?_?next\/(.*\/)?(assets|media)\/|\/server\/assets\/)|^data:video\//;

function remedyFor(error: unknown, { url, path }: Located): string | undefined {
  const { code, name } = Object(error) as NodeJS.ErrnoException;
  if (
    ASSET.test(url) &&
    (name === 'SyntaxError' || /MODULE|EXTENSION|SYNTAX|DIR_IMPORT/.test(String(code)))
  ) {
    return `A bundler has copied the file as it is, uncompiled and without its imports. To have it built, ${ADD_PLUGIN}`;
  }
  if (!path && url.startsWith('file:')) {
    return `If the program is bundled, ${ADD_PLUGIN}. Without it, the task module must be emitted as a file of its own`;
  }
  if (code === 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX')
    return `${INSTALL_TSX} and run the program with it, ${COMPILE}`;
  if (code !== 'ERR_UNKNOWN_FILE_EXTENSION' || !/"\.([cm]?ts|tsx)"/.test(messageOf(error))) return undefined;
  // webpack gives `import.meta.url` the place of the source, which a bundled program then finds uncompiled.
  return isTypeScript(path ?? '') && installedLoader() === 'none'
    ? `It is TypeScript, and no loader was found. ${INSTALL_TSX}, use Node 22.18 or later, ${COMPILE}. ` +
        `If the program is bundled, ${ADD_PLUGIN} instead`
    : `It imports TypeScript. ${INSTALL_TSX} and run the program with it, ${COMPILE}`;
}

/** Throws what went wrong, with the fix if one is known. */
export function failWithRemedy(cause: unknown, module: Located): never {
  const remedy = remedyFor(cause, module);
  if (!remedy) throw cause;
  throw new TaskLoadError(`Cannot load the task module ${module.url}: ${messageOf(cause)}. ${remedy}`, {
    cause,
  });
}
