// Files that are too large for one ConfigMap, as a kernel is, travel compressed and in parts.
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Files } from './stack.js';

const partName = (file: string, index: number): string => `${file}.gz.${index}`;

export function cutIntoParts(files: Files, partBytes: number): Files {
  const parts: Files = new Map();
  for (const [name, contents] of files) {
    const packed = gzipSync(contents);
    for (let index = 0; index * partBytes < packed.length; index++) {
      parts.set(partName(name, index), packed.subarray(index * partBytes, (index + 1) * partBytes));
    }
  }
  return parts;
}

export function joinParts(parts: Files): Files {
  const files: Files = new Map();
  for (const name of [...parts.keys()].flatMap((part) => /^(.*)\.gz\.0$/.exec(part)?.[1] ?? [])) {
    const pieces: Buffer[] = [];
    for (let piece; (piece = parts.get(partName(name, pieces.length)));) pieces.push(piece);
    files.set(name, gunzipSync(Buffer.concat(pieces)));
  }
  return files;
}
