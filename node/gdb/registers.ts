// A core's registers as GDB numbers and names them, and the target description that tells it so.
import type { Cpu } from '../cpu/cpu.js';
import type { CoreDescription, SprSpec } from '../cpu/description.js';
import type { Unit } from '../cpu/instructions/instruction.js';
import { Slot } from '../cpu/state.js';

export interface Register {
  readonly name: string;
  readonly number: number;
  readonly feature: string;
  readonly type: string;
  readonly words: number;
  /** Most significant word first. */
  read(cpu: Cpu): number[];
  /** Absent if it cannot be written. */
  write?(cpu: Cpu, words: number[]): void;
}

type Content = Pick<Register, 'words' | 'read' | 'write'>;
type Row = [name: string, type: string, content: Content];

/** GDB knows the first three by name, and demands their registers. */
const FEATURE = {
  core: 'org.gnu.gdb.power.core',
  float: 'org.gnu.gdb.power.fpu',
  vector: 'org.gnu.gdb.power.altivec',
  special: 'riolab.power.spr',
};
export const PC_NUMBER = 64;
const FIRST_NUMBER = { gpr: 0, fpr: 32, fpscr: 70, vr: 71, spr: 105 };
const VRSAVE = 256;
const SEGMENTS = 16;

const LANES = [
  ['v4_float', 'ieee_single', 4],
  ['v4_int32', 'int32', 4],
  ['v8_int16', 'int16', 8],
  ['v16_int8', 'int8', 16],
];
const VECTOR_TYPE = [
  ...LANES.map(([name, type, count]) => `<vector id="${name}" type="${type}" count="${count}"/>`),
  '<union id="vec128"><field name="uint128" type="uint128"/>',
  ...LANES.map(([name]) => `<field name="${name}" type="${name}"/>`),
  '</union>',
];

/** The state holds wide registers with their least significant word first. */
function inSlot(slot: number, words = 1): Content {
  return {
    words,
    read: (cpu) => [...cpu.registers.subarray(slot, slot + words)].reverse(),
    write: (cpu, value) => cpu.registers.set(value.toReversed(), slot),
  };
}

function word(read: (cpu: Cpu) => number, write?: (cpu: Cpu, value: number) => void): Content {
  return { words: 1, read: (cpu) => [read(cpu)], write: write && ((cpu, [value]) => write(cpu, value)) };
}

function property(name: 'pc' | 'cr' | 'xer'): Content {
  return word(
    (cpu) => cpu[name],
    (cpu, value) => (cpu[name] = value),
  );
}

function bank(prefix: string, type: string, firstSlot: number, words: number): Row[] {
  return Array.from({ length: 32 }, (_, index) => [prefix + index, type, inSlot(firstSlot + index * words, words)]);
}

function numbered(feature: string, first: number, rows: Row[]): Register[] {
  return rows.map(([name, type, content], index) => ({ name, type, feature, number: first + index, ...content }));
}

/** Some registers clear when `mfspr` reads them. A debugger's look must leave them as they are. */
function peekSpr(cpu: Cpu, number: number, { read }: SprSpec): number {
  if (!read) return cpu.spr(number);
  const before = cpu.registers.slice();
  const value = read(cpu);
  cpu.registers.set(before);
  return value;
}

/** One that is read and written under different numbers, as the time base is, appears once. */
function specialRegisters(core: CoreDescription): Row[] {
  const sprs = Object.entries(core.sprs).flatMap(([number, spec]) => (spec ? [{ number: Number(number), spec }] : []));
  const readable = sprs.filter(({ number, spec }) => spec.only !== 'write' && number !== VRSAVE);
  const distinct = readable.filter((spr) => spr === readable.find(({ spec }) => spec.name === spr.spec.name));
  return distinct.map(({ number, spec }) => {
    const writable = sprs.find((other) => other.spec.name === spec.name && other.spec.only !== 'read');
    const write =
      writable && (writable.spec.write ?? ((cpu: Cpu, value: number) => cpu.setSpr(writable.number, value)));
    return [spec.name.toLowerCase(), 'uint32', word((cpu) => peekSpr(cpu, number, spec), write)];
  });
}

/** The MMU hears of a write only if it holds translations through that segment, as with `mtsr`. */
function segmentRegisters(core: CoreDescription): Row[] {
  if (!core.instructions.some(({ mnemonic }) => mnemonic === 'mtsr')) return [];
  return Array.from({ length: SEGMENTS }, (_, index) => {
    const write = ({ registers, mmu }: Cpu, value: number): void => {
      if ((registers[Slot.segmentsInUse] >>> index) & 1) mmu.setSegment!(index, value);
      else registers[Slot.sr + index] = value;
    };
    return [`sr${index}`, 'uint32', word((cpu) => cpu.registers[Slot.sr + index], write)];
  });
}

/** In order of their numbers. */
export function registersOf(core: CoreDescription): Register[] {
  const ifCoreHas = (unit: Unit, rows: Row[]): Row[] =>
    core.instructions.some((row) => row.unit === unit) ? rows : [];
  const msr = word(
    (cpu) => cpu.msr,
    (cpu, value) => cpu.setMsr(value),
  );
  return [
    ...numbered(FEATURE.core, FIRST_NUMBER.gpr, bank('r', 'uint32', 0, 1)),
    ...numbered(FEATURE.float, FIRST_NUMBER.fpr, ifCoreHas('float', bank('f', 'ieee_double', Slot.fpr, 2))),
    ...numbered(FEATURE.core, PC_NUMBER, [
      ['pc', 'code_ptr', property('pc')],
      ['msr', 'uint32', msr],
      ['cr', 'uint32', property('cr')],
      ['lr', 'code_ptr', inSlot(Slot.lr)],
      ['ctr', 'uint32', inSlot(Slot.ctr)],
      ['xer', 'uint32', property('xer')],
    ]),
    ...numbered(FEATURE.float, FIRST_NUMBER.fpscr, ifCoreHas('float', [['fpscr', 'uint32', inSlot(Slot.fpscr)]])),
    ...numbered(
      FEATURE.vector,
      FIRST_NUMBER.vr,
      ifCoreHas('vector', [
        ...bank('vr', 'vec128', Slot.vr, 4),
        ['vscr', 'uint32', inSlot(Slot.vscr)],
        ['vrsave', 'uint32', inSlot(Slot.firstSpr + VRSAVE)],
      ]),
    ),
    ...numbered(FEATURE.special, FIRST_NUMBER.spr, [...segmentRegisters(core), ...specialRegisters(core)]),
  ];
}

/** GDB asks for these one by one, and leaves them alone when it calls a function in the firmware. */
export function isSpecial({ feature }: Register): boolean {
  return feature === FEATURE.special;
}

function describeRegister(register: Register): string {
  const { name, words, type, number } = register;
  const handling = isSpecial(register) ? ' group="system" save-restore="no"' : '';
  return `<reg name="${name}" bitsize="${32 * words}" type="${type}" regnum="${number}"${handling}/>`;
}

export function describeTarget(registers: Register[]): string {
  const features = [...new Set(registers.map(({ feature }) => feature))].flatMap((name) => [
    `<feature name="${name}">`,
    ...(name === FEATURE.vector ? VECTOR_TYPE : []),
    ...registers.filter(({ feature }) => feature === name).map(describeRegister),
    '</feature>',
  ]);
  const head = ['<?xml version="1.0"?>', '<target version="1.0">', '<architecture>powerpc:common</architecture>'];
  return [...head, '<osabi>none</osabi>', ...features, '</target>'].join('\n');
}
