// Looks at registers and memory, and changes nothing.
import type { Cpu } from '../../node/cpu/cpu.js';
import { Access } from '../../node/cpu/mmu.js';
import { registersOf } from '../../node/gdb/registers.js';
import { parseSymbols } from '../../node/image/symbols.js';
import type { StepDevice } from '../../proto/steps.js';
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { unknown } from '../../sim/spelling.js';
import { conform, integer, mapping, text } from '../scenario/fields.js';
import { LIMITS } from '../scenario/limits.js';
import { Problems } from '../scenario/problems.js';
import { CONFIG_REGISTER } from '../scenario/step-schema.js';
import type { Device, StepTargets } from '../scenario/step-targets.js';
import { checked } from './arguments.js';
import type { Slot } from './slot.js';

const WHICH_OF_SEVERAL = mapping({ port: integer(0).optional(), lane: integer(0, 31).optional() });
const WHICH_CORE = mapping({ core: integer(0).optional() });

export function readConfigRegister(
  targets: StepTargets,
  device: Device,
  { config }: StepDevice,
  register: unknown,
  options: unknown,
): number {
  const problems = new Problems();
  const entry = {
    ...conform(WHICH_OF_SEVERAL, options, problems),
    read: checked('register', CONFIG_REGISTER, register),
  };
  const offset = problems.require([], () => targets.offsetOf(entry, 'read', device, []));
  const value = config.bank.peek(offset);
  if (value === undefined) throw new InputError(`"${device.name}" has no register at ${hex(offset, 4)}`);
  return value;
}

function asDouble(words: number[]): number {
  const view = new DataView(new ArrayBuffer(8));
  words.forEach((word, index) => view.setUint32(4 * index, word));
  return view.getFloat64(0);
}

/** A floating-point register gives its value, and a vector register has a name for each word. */
function readersOf(cpu: Cpu): Map<string, () => number> {
  const readers = new Map<string, () => number>();
  for (const register of registersOf(cpu.core)) {
    const { name, words } = register;
    if (words === 1) readers.set(name, () => register.read(cpu)[0] >>> 0);
    else if (words === 2) readers.set(name, () => asDouble(register.read(cpu)));
    else for (let word = 0; word < words; word++) readers.set(`${name}.${word}`, () => register.read(cpu)[word]);
  }
  return readers;
}

export function readCoreRegister(slot: Slot, register: unknown, options: unknown): number {
  const name = checked('register', text("a register's name"), register).toLowerCase();
  const { core = 0 } = conform(WHICH_CORE, options, new Problems());
  const cpus = slot.life.board.processor?.cpus ?? [];
  if (core >= cpus.length) {
    throw new InputError(`node "${slot.name}" has no ${cpus.length === 0 ? 'processor' : `core ${core}`}`);
  }
  const readers = readersOf(cpus[core]);
  const read = readers.get(name);
  if (!read) throw new InputError(unknown('register', name, [...readers.keys()]));
  return read();
}

function addressIn({ config }: Slot, address: unknown): number {
  if (typeof address !== 'string' || /^\d/.test(address)) return checked('address', integer(0, 2 ** 32 - 1), address);
  const symbols = parseSymbols(config.firmware);
  const namesakes = symbols.filter(({ name }) => name === address);
  if (namesakes.length === 1) return namesakes[0].address;
  const names = symbols.map(({ name }) => name);
  const places = namesakes.map((symbol) => hex(symbol.address)).join(', ');
  throw new InputError(
    places ? `several symbols are named "${address}": ${places}` : unknown('symbol', address, names),
  );
}

export function readMemory(slot: Slot, address: unknown, length: unknown): Uint8Array {
  const start = addressIn(slot, address);
  const data = new Uint8Array(checked('length', integer(0, LIMITS.mostMemory), length));
  const { processor, memory } = slot.life.board;
  const refuse = (at: number): never => {
    const devices = processor ? "; a device's registers cannot be read without side effects" : '';
    throw new InputError(`node "${slot.name}" has no memory at ${hex(at)}${devices}`);
  };
  if (!processor) return memory!.readBytes(start, data) ? data : refuse(Math.max(start, slot.config.memoryBytes));
  const seen = processor.cpu.memory;
  return data.map((_, index) => seen.inspect(seen.locate(start + index, Access.load) ?? refuse(start + index), 1));
}
