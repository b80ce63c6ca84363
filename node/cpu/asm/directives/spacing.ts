// Gaps, fills and alignment.
import { hex } from '../../../../sim/registers.js';
import type { Cursor } from '../cursor.js';
import type { Expression } from '../expression.js';
import { encodeRow, rowNamed } from '../forms.js';
import { ADDRESS_SPACE } from '../layout.js';
import { ASSEMBLY_LIMITS } from '../limits.js';
import { inRange } from '../operands.js';
import type { Directive, Directives, Pass } from '../pass.js';
import { Mistake } from '../problems.js';
import type { Section } from '../section.js';
import { aliases, bigEndian, checkFits } from './data.js';

const ZERO = Uint8Array.of(0);
const COUNTS = { min: 0, max: ADDRESS_SPACE - 1 };
const MOST_ALIGNMENT_BITS = 31;
/** GNU as starts longer padding with a branch over it, if the branch reaches. */
const [MOST_NOPS, BRANCH_REACH] = [4, 2 ** 25];

function wordOf(mnemonic: string, operands: number[]): Buffer {
  return bigEndian(BigInt(encodeRow(rowNamed(mnemonic), operands)), 4);
}

function readCount(pass: Pass, cursor: Cursor): number {
  const expression = pass.expression(cursor);
  return inRange(pass.size(expression), COUNTS, 'a count', expression.offset);
}

/** An optional operand, after its comma. */
function readFill(pass: Pass, cursor: Cursor, size = 1): Uint8Array | undefined {
  if (!cursor.take(',') || cursor.peek() === ',') return undefined;
  if (cursor.atEnd) return ZERO;
  const expression = pass.expression(cursor);
  return bigEndian(checkFits(pass.size(expression), size, expression.offset), size);
}

function space(size: number): Directive {
  return (pass, cursor) => {
    const count = readCount(pass, cursor);
    pass.emit(readFill(pass, cursor, size) ?? ZERO, count * size);
  };
}

function fill(pass: Pass, cursor: Cursor): void {
  const count = readCount(pass, cursor);
  const size = cursor.take(',') ? pass.constantIn(cursor, 'the size', 0, 8) : 1;
  const value = cursor.take(',') ? pass.size(pass.expression(cursor)) : 0n;
  // GNU as takes at most four bytes of the value, and puts zeros after them.
  pass.emit(Buffer.concat([bigEndian(value, Math.min(size, 4))], size), count * size);
}

/** In bytes. */
export function readAlignment(pass: Pass, cursor: Cursor): number {
  const offset = cursor.next;
  const bytes = pass.constantIn(cursor, 'an alignment', 0, 2 ** MOST_ALIGNMENT_BITS) || 1;
  if ((bytes & (bytes - 1)) !== 0) throw new Mistake(`the alignment ${bytes} is not a power of 2`, offset);
  return bytes;
}

function readAlignmentBits(pass: Pass, cursor: Cursor): number {
  return cursor.atEnd ? 1 : 2 ** pass.constantIn(cursor, 'a power of 2', 0, MOST_ALIGNMENT_BITS);
}

export function paddingFor(section: Section, alignment: number): number {
  section.alignment = Math.max(section.alignment, alignment);
  return (alignment - ((section.address + section.size) % alignment)) % alignment;
}

function align(read: typeof readAlignment, fillSize = 1): Directive {
  return (pass, cursor) => {
    const alignment = read(pass, cursor);
    const pattern = readFill(pass, cursor, fillSize);
    const hasLimit = cursor.take(',') && !cursor.atEnd;
    const most = (hasLimit && pass.constantIn(cursor, 'the most to skip', 0, COUNTS.max)) || Infinity;
    const count = paddingFor(pass.section, alignment);
    if (count > most) return;
    if (pattern || pass.section.kind !== 'code' || count % 4 !== 0) return pass.emit(pattern ?? ZERO, count);
    const isJumped = count > 4 * MOST_NOPS && count < BRANCH_REACH;
    if (isJumped) pass.emit(wordOf('b', [count]));
    pass.emit(wordOf('ori', [0, 0, 0]), isJumped ? count - 4 : count);
  };
}

/** A number counts from the start of the section. */
export function moveTo(pass: Pass, target: Expression, pattern: Uint8Array = ZERO): void {
  const { section } = pass;
  const { offset } = target;
  const early = pass.symbols.evaluate(target, 'early');
  if (early?.section && early.section !== section) throw new Mistake('this is in another section', offset);
  const place = Number(early?.section ? early.number : pass.size(target, BigInt(section.size)));
  if (place < section.size) {
    const wanted = place < 0 ? place : hex(place, 1);
    throw new Mistake(
      `cannot move back to ${wanted}: section ${section.name} has reached ${hex(section.size, 1)}`,
      offset,
    );
  }
  if (section.holdsBytes && place > ASSEMBLY_LIMITS.outputBytes) {
    const remedy = `to place the section there, write ".set ${section.name}.origin, ${hex(place)}"`;
    throw new Mistake(`${hex(place)} is too far: it counts from the start of the section; ${remedy}`, offset);
  }
  section.usesOrg ||= early?.section === undefined;
  pass.emit(pattern, place - section.size);
}

export const SPACING: Directives = {
  ...aliases('.space .skip .zero .ds.b .dcb.b', space(1)),
  ...aliases('.ds .ds.w .dcb .dcb.w', space(2)),
  ...aliases('.ds.l .dcb.l', space(4)),
  '.fill': fill,
  ...aliases('.align .p2align', align(readAlignmentBits)),
  '.p2alignw': align(readAlignmentBits, 2),
  '.p2alignl': align(readAlignmentBits, 4),
  '.balign': align(readAlignment),
  '.balignw': align(readAlignment, 2),
  '.balignl': align(readAlignment, 4),
  '.org': (pass, cursor) => moveTo(pass, pass.expression(cursor), readFill(pass, cursor)),
};
