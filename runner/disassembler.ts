import { listingOf } from '../node/cpu/asm/listing.js';
import { type CodeOptions, codeOf } from '../node/image/code.js';
import { naming } from '../sim/errors.js';
import { readUserFile } from './scenario/files.js';
import { LIMITS } from './scenario/limits.js';

export function disassembleFile(file: string, options: CodeOptions): string {
  const bytes = readUserFile(file, LIMITS.firmwareBytes);
  return naming(file, () => listingOf(codeOf(bytes, options)));
}
