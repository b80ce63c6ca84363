// The names that stand for register numbers in operands.
import { SPR_NUMBERS } from './spr-names.js';
import type { Value } from './values.js';

export type RegisterKind = 'gpr' | 'fpr' | 'vr' | 'cr' | 'sr' | 'spr';

export const CR_BIT_NAMES = ['lt', 'gt', 'eq', 'so'];

function numbered(count: number, ...prefixes: string[]): [string, number][] {
  return prefixes.flatMap((prefix) => Array.from({ length: count }, (_, n): [string, number] => [prefix + n, n]));
}

const NUMBERS: Record<RegisterKind, Iterable<[string, number]>> = {
  gpr: [...numbered(32, 'r', 'r.', 'gpr'), ['sp', 1], ['r.sp', 1], ['rtoc', 2], ['r.toc', 2]],
  fpr: numbered(32, 'f', 'f.', 'fr'),
  vr: numbered(32, 'v', 'v.', 'vr'),
  cr: [...numbered(8, 'cr', 'cr.'), ...CR_BIT_NAMES.map((name, bit): [string, number] => [name, bit]), ['un', 3]],
  sr: numbered(16, 'sr'),
  spr: SPR_NUMBERS,
};

const REGISTERS = new Map<string, Value>();
for (const [kind, numbers] of Object.entries(NUMBERS)) {
  for (const [name, number] of numbers) {
    REGISTERS.set(name, { number: BigInt(number), register: { kind: kind as RegisterKind, name } });
  }
}

export function registerNamed(name: string): Value | undefined {
  return REGISTERS.get(name) ?? REGISTERS.get(name.toLowerCase());
}
