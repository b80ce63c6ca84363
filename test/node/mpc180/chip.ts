// An MPC180 on a bench, driven through its registers alone. Addresses are from the manual's Table 3-1.
import { Mpc180 } from '../../../node/mpc180/mpc180.js';
import { Random } from '../../../sim/random.js';
import { Scheduler } from '../../../sim/scheduler.js';

const TICKS_PER_CLOCK = 200; // 50 MHz

export function makeChip({ seed = 1, scheduler = new Scheduler() } = {}) {
  const chip = {
    irq: false,
    warnings: [],
    counters: {},
    device: undefined,
    read: (offset) => chip.device.read(offset, 4),
    write: (offset, value) => chip.device.write(offset, 4, value),
    wait: (clocks) => scheduler.advanceTo(scheduler.now + clocks * TICKS_PER_CLOCK),
    /** Goes from event to event until a bit of `mask` is set, and returns how many clocks that took. */
    skipTo(offset, mask) {
      const start = scheduler.now;
      while (!(chip.read(offset) & mask)) scheduler.step();
      return (scheduler.now - start) / TICKS_PER_CLOCK;
    },
    /** Polls until a bit of `mask` is set, and returns how many clocks that took. */
    waitFor(offset, mask) {
      for (let clocks = 0; clocks < 1000; clocks++) {
        if (chip.read(offset) & mask) return clocks;
        chip.wait(1);
      }
      throw new Error(`register ${offset.toString(16)} never showed ${mask}`);
    },
  };
  chip.device = new Mpc180(
    {
      clock: scheduler,
      hertz: 50e6,
      interrupt: (asserted) => (chip.irq = asserted),
      warn: (message) => chip.warnings.push(message),
      counter: (name) => (chip.counters[name] ??= { value: 0 }),
    },
    new Random(seed, 'chip'),
  );
  return chip;
}

export const fromHex = (text) => Buffer.from(text, 'hex');

export function randomBytes(random, length) {
  return Buffer.from(Array.from({ length }, () => random.below(256)));
}

export const wordsOf = (bytes) => chunks(bytes, 4).map((word) => word.readUInt32BE());
export const bytesOf = (words) => fromHex(words.map((word) => word.toString(16).padStart(8, '0')).join(''));

export function chunks(bytes, size) {
  return Array.from({ length: bytes.length / size }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}
