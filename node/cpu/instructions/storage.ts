// Loads, stores, and the instructions that manage caches and the order of accesses.
import type { AccessSize } from '../../../sim/registers.js';
import { Access } from '../mmu.js';
import { UNRESOLVED } from '../reservation.js';
import { CR, MSR, Slot, XER } from '../state.js';
import { constant64, type Value, valueOf } from '../wasm/value.js';
import { BASE, type Field, NB, RA, RB, RD, RS, SIMM } from './fields.js';
import type { Cost, Emitter, Encoding, Instruction } from './instruction.js';
import { extended, instruction, primary, RC } from './instruction.js';
import { misalignedWhen, raOrZero, read, setCrField, summaryOverflow, write } from './operands.js';

/** What an instruction does once it has its effective address. */
export interface Transfer {
  readonly cost: Cost;
  readonly move: (e: Emitter, address: Value) => void;
}

type Conversion = (value: Value) => Value;

const unchanged: Conversion = (value) => value;
const reverseHalf: Conversion = (value) => value.shiftLeft(8).and(0xff00).or(value.shiftRight(8).and(0xff));
const reverseWord: Conversion = (value) => value.rotateLeft(8).insert(value.rotateLeft(24), 0xff00ff00);

function load(size: AccessSize, convert = unchanged): Transfer {
  return { cost: 'load', move: (e, address) => write(e, RD, convert(e.load(address, size))) };
}

function store(size: AccessSize, convert = unchanged): Transfer {
  return { cost: 'store', move: (e, address) => e.store(address, size, convert(read(e, RS))) };
}

function updating({ cost, move }: Transfer): Transfer {
  return {
    cost,
    move: (e, address) => {
      move(e, address);
      write(e, RA, address);
    },
  };
}

export function wordAligned(cost: Cost, move: Transfer['move']): Transfer {
  return {
    cost,
    move: (e, address) => {
      misalignedWhen(e, address.and(3), address);
      move(e, address);
    },
  };
}

export function displaced(mnemonic: string, opcode: number, { cost, move }: Transfer, data = RD): Instruction {
  const emit = (e: Emitter): void => move(e, e.capture(raOrZero(e).add(read(e, SIMM))));
  return instruction(mnemonic, primary(opcode), [data, SIMM, BASE], emit, cost);
}

export function indexed(
  mnemonic: string,
  encoding: Encoding,
  { cost, move }: Transfer,
  data: Field[] = [RD],
): Instruction {
  const emit = (e: Emitter): void => move(e, e.capture(raOrZero(e).add(read(e, RB))));
  return instruction(mnemonic, encoding, [...data, RA, RB], emit, cost);
}

/** The plain, update, indexed and indexed update forms, whose opcodes lie at fixed distances. */
export function allForms(
  mnemonic: string,
  primaryOpcode: number,
  extendedOpcode: number,
  transfer: Transfer,
  data = RD,
): Instruction[] {
  return [
    displaced(mnemonic, primaryOpcode, transfer, data),
    displaced(`${mnemonic}u`, primaryOpcode + 1, updating(transfer), data),
    indexed(`${mnemonic}x`, extended(extendedOpcode), transfer, [data]),
    indexed(`${mnemonic}ux`, extended(extendedOpcode + 32), updating(transfer), [data]),
  ];
}

/** What multiple and string instructions have in common. They move `count` registers, from rD up and round to r0. */
function beginSeries(e: Emitter, address: Value, count: Value): void {
  if (!e.core.movesSeriesLittleEndian) misalignedWhen(e, e.get(Slot.msr).and(MSR.LE), address);
  // A load that has overwritten its base cannot be started again.
  e.interpretWhen(e.field(RA).sub(e.field(RD)).and(31).below(count));
}

type RegisterMove = (e: Emitter, register: Value, address: Value) => void;

/** Moves rD to r31, at a cycle each. */
function multiple(move: RegisterMove): Transfer {
  return wordAligned('serializing', (e, address) => {
    const count = valueOf(32).sub(e.field(RD));
    beginSeries(e, address, count);
    e.repeat(count, (index) => move(e, e.field(RD).add(index), address.add(index.shiftLeft(2))));
    e.finish(count);
  });
}

/** `shift` is how far the byte lies from the low end of its register. */
type ByteMove = (e: Emitter, register: Value, address: Value, shift: Value) => void;

const loadByte: ByteMove = (e, register, address, shift) => {
  const byte = e.load(address, 1).shiftLeft(shift);
  e.set(register, shift.equals(24).choose(byte, e.get(register).or(byte)));
};

const storeByte: ByteMove = (e, register, address, shift) => e.store(address, 1, e.get(register).shiftRight(shift));

/** Moves four bytes to or from each register, from rD up and round to r0, at a cycle for each register. */
function moveString(e: Emitter, address: Value, count: Value, move: ByteMove): void {
  const registers = count.add(3).shiftRight(2);
  beginSeries(e, address, registers);
  e.repeat(count, (index) => {
    const register = e.field(RD).add(index.shiftRight(2)).and(31);
    move(e, register, address.add(index), index.not().and(3).shiftLeft(3));
  });
  e.finish(registers);
}

function stringForms(stem: string, immediateOpcode: number, indexedOpcode: number, move: ByteMove): Instruction[] {
  const immediate = (e: Emitter): void => moveString(e, raOrZero(e), e.field(NB).choose(e.field(NB), 32), move);
  return [
    instruction(`${stem}i`, extended(immediateOpcode), [RD, RA, NB], immediate, 'serializing'),
    indexed(`${stem}x`, extended(indexedOpcode), {
      cost: 'serializing',
      move: (e, address) => moveString(e, address, e.get(Slot.xer).and(XER.BYTE_COUNT), move),
    }),
  ];
}

const loadAndReserve = wordAligned('serializing', (e, address) => {
  e.check(address, Access.loadAndReserve);
  write(e, RD, e.load(address, 4));
  e.set(Slot.reserved, address.or(UNRESOLVED));
});

/** The address of the reservation is not compared (MPC850 manual 7.6.6). */
const storeConditional = wordAligned('serializing', (e, address) => {
  e.check(address, Access.storeConditional);
  const reserved = e.get(Slot.reserved);
  e.when(reserved, () => e.store(address, 4, read(e, RS)));
  e.set(Slot.reserved, 0);
  setCrField(e, 0, reserved.choose(CR.EQ, 0).or(summaryOverflow(e)));
});

const zeroCacheLine: Transfer = {
  cost: 'store',
  move: (e, address) => {
    e.check(address, Access.zeroLine);
    const line = address.and(-e.core.cacheLineBytes);
    e.repeat(e.core.cacheLineBytes / 8, (index) => e.store(line.add(index.shiftLeft(3)), 'i64', constant64(0n)));
  },
};

const flushCacheLine: Transfer = { cost: 'simple', move: (e, address) => e.check(address, Access.flushLine) };

/** Accesses happen in order, so only modelled caches and their bus have a use for hints and barriers. */
function hint(e: Emitter, address: () => Value): void {
  if (e.core.modelsCaches) e.check(address(), Access.flushLine);
}

const touch = (e: Emitter): void => hint(e, () => raOrZero(e).add(read(e, RB)));
const barrier = (e: Emitter): void => hint(e, () => valueOf(0));

export const STORAGE: Instruction[] = [
  ...allForms('lwz', 32, 23, load(4)),
  ...allForms('lbz', 34, 87, load(1)),
  ...allForms('stw', 36, 151, store(4)),
  ...allForms('stb', 38, 215, store(1)),
  ...allForms('lhz', 40, 279, load(2)),
  ...allForms(
    'lha',
    42,
    343,
    load(2, (value) => value.signExtendHalf()),
  ),
  ...allForms('sth', 44, 407, store(2)),
  indexed('lhbrx', extended(790), load(2, reverseHalf)),
  indexed('lwbrx', extended(534), load(4, reverseWord)),
  indexed('sthbrx', extended(918), store(2, reverseHalf)),
  indexed('stwbrx', extended(662), store(4, reverseWord)),

  displaced(
    'lmw',
    46,
    multiple((e, register, address) => e.set(register, e.load(address, 4))),
  ),
  displaced(
    'stmw',
    47,
    multiple((e, register, address) => e.store(address, 4, e.get(register))),
  ),
  ...stringForms('lsw', 597, 533, loadByte),
  ...stringForms('stsw', 725, 661, storeByte),
  indexed('lwarx', extended(20), loadAndReserve),
  indexed('stwcx.', { ...extended(150), opcode: extended(150).opcode | RC.bit }, storeConditional),

  indexed('dcbz', extended(1014), zeroCacheLine, []),
  indexed('dcbf', extended(86), flushCacheLine, []),
  indexed('dcbst', extended(54), flushCacheLine, []),
  instruction('dcbt', extended(278), [RA, RB], touch),
  instruction('dcbtst', extended(246), [RA, RB], touch),
  indexed('icbi', extended(982), flushCacheLine, []),
  instruction('eieio', extended(854), [], barrier),
  instruction('sync', extended(598), [], barrier, 'serializing'),
  instruction('isync', extended(150, 19), [], () => {}, 'serializing'),
];
