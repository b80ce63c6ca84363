// Puts a user's memory-mapped device on a board.
import * as z from 'zod';
import type { Expansion } from '../../node/board.js';
import type { BusDevice } from '../../node/memory/device.js';
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { alternatives, show } from '../../sim/spelling.js';
import { integer, mapping, text } from '../scenario/fields.js';
import { LIMITS } from '../scenario/limits.js';
import { Addition } from './addition.js';
import type { Context, Device, DeviceContext } from './api.js';
import { bytes, checked, checkFunction } from './arguments.js';
import type { Life, Slot } from './slot.js';

const ADDRESS_SPACE = 2 ** 32;
const ADDRESS = integer(0, ADDRESS_SPACE - 1);
const LENGTH = integer(0, LIMITS.mostMemory);

/** A device may keep its own state in other fields. */
const DEVICE = mapping({
  name: text('a name').min(1, 'the name is empty'),
  address: ADDRESS,
  size: integer(1, ADDRESS_SPACE),
  interrupt: integer(0).optional(),
  build: z.unknown().optional(),
}).strip();

type Place = Omit<Device, 'build'>;

const span = (start: number, end: number): string => `${hex(start)} to ${hex(end - 1)}`;

function whyNot({ name, address, size, interrupt }: Place, expansion: Expansion, others: Place[]): string | undefined {
  const end = address + size;
  if (address % 4 !== 0 || size % 4 !== 0) return 'its address and size must be multiples of 4';
  if (end > ADDRESS_SPACE) return `it would end beyond ${hex(ADDRESS_SPACE - 1)}`;
  if (others.some((other) => other.name === name)) return 'another device has this name';
  const taken = expansion.taken().find((range) => range.start < end && address < range.end);
  if (taken) return `${span(address, end)} overlaps ${taken.name}, at ${span(taken.start, taken.end)}`;
  if (interrupt === undefined) return undefined;
  const { numbers } = expansion.interrupts;
  if (!numbers.includes(interrupt)) return `it cannot have interrupt ${interrupt}; use ${alternatives(numbers)}`;
  const owner = others.find((other) => other.interrupt === interrupt);
  return owner && `device "${owner.name}" has interrupt ${interrupt}`;
}

function contextOf(addition: Addition, { name, interrupt }: Place, expansion: Expansion): DeviceContext {
  const dma = expansion.dmaBy(name);
  const line = interrupt === undefined ? undefined : expansion.interrupts.line(interrupt);
  return addition.contextWith<Omit<DeviceContext, keyof Context>>({
    setInterrupt: addition.method((asserted) => {
      if (!line) throw new InputError(`${addition.title} has no interrupt line; give it an "interrupt"`);
      line(Boolean(asserted));
    }),
    readMemory: addition.method((address, length) => {
      const data = new Uint8Array(checked('length', LENGTH, length));
      return dma.readBytes(checked('address', ADDRESS, address), data) ? data : undefined;
    }),
    writeMemory: addition.method((address, data) =>
      dma.writeBytes(checked('address', ADDRESS, address), checked('data', bytes, data)),
    ),
  });
}

function onBus(addition: Addition, registers: ReturnType<Device['build']>): BusDevice {
  if (typeof registers?.read !== 'function' && typeof registers?.write !== 'function') {
    throw new InputError(`${addition.title}: build must return an object with "read", "write" or both`);
  }
  return {
    read(offset, size) {
      const value = addition.call(() => registers.read?.(offset, size));
      if (value === undefined) return undefined;
      if (Number.isInteger(value)) return (value & (2 ** (8 * size) - 1)) >>> 0;
      throw new InputError(`${addition.title}: a read of ${hex(offset, 2)} gave ${show(value)}, not a whole number`);
    },
    write(offset, size, value) {
      addition.call(() => registers.write?.(offset, size, value));
      return registers.write !== undefined;
    },
  };
}

/** The devices that a user has added to one node. */
export class Devices {
  private readonly places: Place[] = [];

  constructor(private readonly slot: Slot) {}

  add(device: Device): void {
    const { slot } = this;
    const place = checked('device', DEVICE, device);
    checkFunction('device.build', place.build);
    const { expansion } = slot.life.board;
    const cause = expansion ? whyNot(place, expansion, this.places) : `a ${slot.config.board} board has no processor`;
    if (cause) throw new InputError(`device "${place.name}" cannot go on node "${slot.name}": ${cause}`);
    slot.add((life) => this.build(device, place, life));
    this.places.push(place);
  }

  private build(device: Device, place: Place, life: Life): void {
    const { processor, expansion } = life.board;
    const { clock, options } = processor!.cpu;
    // The core's clock makes a timer exact, and the board's keeps it going when the core has stopped.
    const addition = new Addition(this.slot, life, `device "${place.name}"`, [clock, life.context.clock]);
    const context = contextOf(addition, place, expansion!);
    const registers = addition.call(() => device.build(context));
    options.bus.map({ name: place.name, base: place.address, to: place.size, device: onBus(addition, registers) });
  }
}
