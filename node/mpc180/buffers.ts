// FIFO mode (MPC180 manual, 3.3.1.4 to 3.4.1): two buffers, and the counters that move their words to and from a unit.
import { Queue } from '../../sim/queue.js';
import { field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Warn } from '../memory/device.js';
import { type ExecutionUnit, UNIT_BYTES } from './unit.js';

export const BUFFER_WORDS = 128;
const CONTROL_BITS = 0x00ff0fff;

/** One direction's control and count registers: which register of the unit comes next, and how many words are left. */
class Cursor {
  private readonly registers: Record<'control' | 'count', Register>;
  private moved = 0;

  constructor(bank: RegisterBank, offset: number, onCount: () => void) {
    this.registers = bank.add({
      control: { offset, writable: CONTROL_BITS, write: () => (this.moved = 0) },
      count: {
        offset: offset + 4,
        write: (written, previous) => {
          this.moved = 0;
          // A 0 for the direction that is not in use must not end an operation whose unit is still at work.
          if (written !== previous) onCount();
        },
      },
    });
  }

  get left(): number {
    return this.registers.count.value;
  }

  /** The unit wants the right half of a pair first, so a pair that starts at the left half goes in reverse. */
  get startsAtLeftHalf(): boolean {
    return this.registers.control.has(1);
  }

  /** The count mask is taken as a number of words where it cannot be a mask, or where 1 cannot mean a pair. */
  offset(takesPairs: boolean): number {
    const { value } = this.registers.control;
    const mask = field(value, 8, 15);
    const start = field(value, 20, 31) & (takesPairs ? ~1 : ~0);
    const isMask = (mask & (mask + 1)) === 0 && (mask !== 1 || takesPairs);
    return (4 * (start + (this.moved % (isMask ? mask + 1 : mask)))) % UNIT_BYTES;
  }

  advance(): void {
    this.moved++;
    this.registers.count.value--;
  }

  reset(): void {
    this.registers.control.value = this.registers.count.value = this.moved = 0;
  }
}

export class Buffers {
  readonly input = new Queue<number>();
  readonly output = new Queue<number>();
  /** From the write of a count until both have run out and the unit is at rest. */
  inOperation = false;
  private readonly toUnit: Cursor;
  private readonly fromUnit: Cursor;

  constructor(
    bank: RegisterBank,
    private readonly warn: Warn,
  ) {
    const onCount = (): void => {
      this.inOperation = this.toUnit.left + this.fromUnit.left > 0;
    };
    this.toUnit = new Cursor(bank, 0x40c, onCount);
    this.fromUnit = new Cursor(bank, 0x414, onCount);
  }

  reset(): void {
    for (const buffer of [this.input, this.output]) buffer.clear();
    for (const cursor of [this.toUnit, this.fromUnit]) cursor.reset();
    this.inOperation = false;
  }

  add(buffer: 'input' | 'output', word: number): void {
    if (this[buffer].length < BUFFER_WORDS) this[buffer].push(word >>> 0);
    else this.warn(`MPC180 EBI: the ${buffer} buffer is full, so a word was lost`);
  }

  takeOutput(): number {
    if (this.output.length === 0) this.warn('MPC180 EBI: the output buffer was read while it was empty');
    return this.output.shift() ?? 0;
  }

  /** Returns whether any word moved. */
  serve(unit: ExecutionUnit, takesPairs: boolean): boolean {
    let moved = false;
    while (this.drain(unit, takesPairs) || this.feed(unit, takesPairs)) moved = true;
    this.inOperation = this.toUnit.left + this.fromUnit.left > 0 || unit.isBusy;
    return moved;
  }

  private feed(unit: ExecutionUnit, takesPairs: boolean): boolean {
    const { input, toUnit } = this;
    const words = takesPairs ? 2 : 1;
    if (Math.min(toUnit.left, input.length) < words || !unit.acceptsInput(toUnit.offset(takesPairs))) return false;
    const first = input.shift()!;
    const second = takesPairs ? input.shift()! : undefined;
    const reversed = second !== undefined && toUnit.startsAtLeftHalf;
    this.put(unit, takesPairs, reversed ? second : first);
    if (second !== undefined) this.put(unit, takesPairs, reversed ? first : second);
    return true;
  }

  private drain(unit: ExecutionUnit, takesPairs: boolean): boolean {
    const { output, fromUnit } = this;
    const words = takesPairs ? 2 : 1;
    if (Math.min(fromUnit.left, BUFFER_WORDS - output.length) < words) return false;
    if (!unit.hasOutput(this.toUnit.left === 0)) return false;
    const first = this.get(unit, takesPairs);
    const second = takesPairs ? this.get(unit, takesPairs) : undefined;
    const reversed = second !== undefined && fromUnit.startsAtLeftHalf;
    output.push(reversed ? second : first);
    if (second !== undefined) output.push(reversed ? first : second);
    return true;
  }

  private put(unit: ExecutionUnit, takesPairs: boolean, word: number): void {
    const offset = this.toUnit.offset(takesPairs);
    this.toUnit.advance();
    const found =
      unit.writeBeforeLast && this.toUnit.left > 0 ? unit.writeBeforeLast(offset, word) : unit.write(offset, word);
    if (!found) this.missed(unit, 'IBCTL');
  }

  private get(unit: ExecutionUnit, takesPairs: boolean): number {
    const word = unit.read(this.fromUnit.offset(takesPairs));
    this.fromUnit.advance();
    if (word === undefined) this.missed(unit, 'OBCTL');
    return word ?? 0;
  }

  private missed(unit: ExecutionUnit, register: string): void {
    unit.onAddressError?.();
    this.warn(`MPC180 EBI: ${register} leads to an address where the unit has no register`);
  }
}
