// Loads the bundled command with the bytecode that the build left beside it, since Node 20 has no such cache of its own.
import type * as Crypto from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

type Chunk = (exports: object, require: (name: string) => unknown, module: object, filename: string) => void;

const requirePackage = createRequire(import.meta.url);
// An import would load all of Web Crypto too.
const { createHash } = requirePackage('node:crypto') as typeof Crypto;
const SEAL_BYTES = 32;
const loaded = new Map<string, { exports: object }>();

const pathOf = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** V8 itself refuses the bytecode of other flags, and then compiles the source. */
function bytecodePath(name: string): string {
  return pathOf(`${name}.${process.version}-${process.platform}-${process.arch}.bytecode`);
}

/** V8 checks only the source's length: it would run stale bytecode, and crash on a damaged one. */
function sealOf(source: Buffer, bytecode: Buffer): Buffer {
  return createHash('sha256').update(source).update(bytecode).digest();
}

export function saveBytecode(name: string, bytecode: Buffer): void {
  writeFileSync(bytecodePath(name), Buffer.concat([sealOf(readFileSync(pathOf(name)), bytecode), bytecode]));
}

function savedBytecode(name: string, source: Buffer): Buffer | undefined {
  if (!existsSync(bytecodePath(name))) return undefined;
  const saved = readFileSync(bytecodePath(name));
  const [seal, bytecode] = [saved.subarray(0, SEAL_BYTES), saved.subarray(SEAL_BYTES)];
  return seal.equals(sealOf(source, bytecode)) ? bytecode : undefined;
}

export function compileChunk(name: string): Script {
  const source = readFileSync(pathOf(name));
  const wrapped = `(function (exports, require, module, __filename) {${source.toString()}\n})`;
  return new Script(wrapped, { filename: pathOf(name), cachedData: savedBytecode(name, source) });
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
