// Numbers, strings and the contents of files.
import type { Cursor } from '../cursor.js';
import { checkNotRegister } from '../operands.js';
import type { Directive, Directives, Pass } from '../pass.js';
import { Mistake } from '../problems.js';
import type { Value } from '../values.js';
import { floatBytes } from './floats.js';
import { readIncluded } from './include.js';

const FLOAT = /[^\s,]+/y;

export function bigEndian(value: bigint, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(BigInt.asIntN(64, value));
  return bytes.subarray(8 - size);
}

export function checkFits(value: bigint, size: number, offset: number): bigint {
  if ((value < 0n ? -value : value) >> BigInt(8 * size) === 0n) return value;
  throw new Mistake(`${value} does not fit in ${size === 1 ? 'a byte' : `${size} bytes`}`, offset);
}

function integers(size: number): Directive {
  return (pass, cursor) =>
    cursor.each(() => {
      if (size === 1 && cursor.peek() === '"') return pass.emit(cursor.string());
      const { section } = pass;
      const expression = pass.expression(cursor);
      const at = pass.reserve(size);
      const write = (value: Value): void => {
        const number = checkFits(checkNotRegister(value, expression.offset), size, expression.offset);
        if (number !== 0n) pass.bytesOf(section).set(bigEndian(number, size), at);
      };
      const known = pass.known(expression);
      if (known) write(known);
      else pass.postpone(() => write(pass.final(expression)));
    });
}

function floats(size: 4 | 8): Directive {
  return (pass, cursor) =>
    cursor.each(() => {
      const offset = cursor.next;
      pass.emit(floatBytes(cursor.match(FLOAT) ?? '', size, offset));
    });
}

function strings(ending: number[]): Directive {
  return (pass, cursor) =>
    cursor.each(() => {
      do pass.emit(cursor.string());
      while (cursor.peek() === '"');
      pass.emit(Uint8Array.from(ending));
    });
}

function leb128(isSigned: boolean): Directive {
  return (pass, cursor) =>
    cursor.each(() => {
      const value = pass.size(pass.expression(cursor));
      const groups: number[] = [];
      for (let rest = isSigned ? value : BigInt.asUintN(64, value); ; rest >>= 7n) {
        const isLast = rest === (isSigned ? BigInt.asIntN(7, rest) : BigInt.asUintN(7, rest));
        groups.push(Number(rest & 0x7fn) | (isLast ? 0 : 0x80));
        if (isLast) return pass.emit(Uint8Array.from(groups));
      }
    });
}

function includeBytes(pass: Pass, cursor: Cursor): void {
  const bytes = readIncluded(pass, cursor, (files, name, from) => files.bytes(name, from));
  const skip = cursor.take(',') ? pass.constantIn(cursor, 'the bytes to skip', 0, bytes.length) : 0;
  const count = cursor.take(',') ? pass.constantIn(cursor, 'the count', 0, bytes.length - skip) : bytes.length;
  const part = bytes.subarray(skip, skip + count);
  if (!pass.section.holdsBytes) pass.input.charge(0, part.length);
  pass.emit(part);
}

export function aliases(names: string, directive: Directive): Directives {
  return Object.fromEntries(names.split(' ').map((name) => [name, directive]));
}

export const DATA: Directives = {
  ...aliases('.byte .dc.b', integers(1)),
  ...aliases('.short .hword .word .2byte .dc .dc.w', integers(2)),
  ...aliases('.long .int .4byte .dc.l .dc.a', integers(4)),
  ...aliases('.quad .llong .8byte', integers(8)),
  ...aliases('.float .single .dc.s', floats(4)),
  ...aliases('.double .dc.d', floats(8)),
  '.ascii': strings([]),
  ...aliases('.asciz .string .string8', strings([0])),
  '.uleb128': leb128(false),
  '.sleb128': leb128(true),
  '.incbin': includeBytes,
};
