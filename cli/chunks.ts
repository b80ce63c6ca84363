// Loads the bundled command with the bytecode that the build left beside it, since Node 20 has no such cache of its own.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

type Chunk = (exports: object, require: (name: string) => unknown, module: object, filename: string) => void;

const requirePackage = createRequire(import.meta.url);
const loaded = new Map<string, { exports: object }>();

const pathOf = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** V8 itself refuses the bytecode of other flags, and then compiles the source. */
export function bytecodePath(name: string): string {
  return pathOf(`${name}.${process.version}-${process.platform}-${process.arch}.bytecode`);
}

export function compileChunk(name: string): Script {
  const [filename, bytecode] = [pathOf(name), bytecodePath(name)];
  const source = `(function (exports, require, module, __filename) {${readFileSync(filename, 'utf8')}\n})`;
  return new Script(source, { filename, cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined });
}

/** The `require` of every chunk. */
export function loadChunk(name: string): unknown {
  if (!name.startsWith('./')) return requirePackage(name);
  if (!loaded.has(name)) {
    const module = { exports: {} };
    loaded.set(name, module);
    (compileChunk(name).runInThisContext() as Chunk)(module.exports, loadChunk, module, pathOf(name));
  }
  return loaded.get(name)!.exports;
}
