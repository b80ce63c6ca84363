// The EBI (MPC180 manual, 3.3 and 3.4): the chip's identity, reset, interrupt controller and DMA requests.
import { bit, field, type Register, RegisterBank } from '../../sim/registers.js';
import type { DmaPeripheral, InterruptLine } from '../memory/device.js';
import { BUFFER_WORDS, Buffers } from './buffers.js';
import type { ExecutionUnit, Mpc180Context, Unit } from './unit.js';

/** In the order of their bits in IMASK and CSTAT, and of their codes in CSTAT's destination field. */
const UNIT_NAMES = ['DEU', 'AFEU', 'MDEU', 'RNG', 'PKEU'] as const;
type UnitName = (typeof UNIT_NAMES)[number];
const maskOf = (index: number): number => bit(27 + index);
const ALL_UNITS = 0x1f;

const CSTAT = {
  DR2C: bit(6),
  DR1C: bit(7),
  DR2A: bit(16),
  DR1A: bit(17),
  IRQ: bit(23),
  DESTINATION: 0xf0,
  AUTO_UNMASK: 0x0e,
  RST: bit(31),
};
const DESTINATION_ACTIVE = bit(24);
const UNMASKED_SHIFT = 31 - 15;
const RAW_SHIFT = 31 - 22;

/** DREQ1 and DREQ2. `swapped` turns a pin to the buffer that it does not show by default. */
const PINS = [
  { active: CSTAT.DR1A, swapped: CSTAT.DR1C, showsInput: true },
  { active: CSTAT.DR2A, swapped: CSTAT.DR2C, showsInput: false },
];

const OUTPUT_BUFFER = 4 * BUFFER_WORDS;
const REGISTERS = 2 * OUTPUT_BUFFER;

export class BusInterface implements Unit, DmaPeripheral {
  onRequestChange?: () => void;
  readonly units: Record<UnitName, ExecutionUnit>;
  private readonly bank = new RegisterBank();
  private readonly registers: Record<'CSTAT' | 'ID' | 'IMASK', Register>;
  private readonly buffers: Buffers;
  /** The units that assert their interrupt, in the order of IMASK. */
  private requests = 0;
  /** Those whose operation in FIFO mode has ended since CSTAT was last read. */
  private finished = 0;
  /** The unit that FIFO mode serves. */
  private destination?: { unit: ExecutionUnit; mask: number; takesPairs: boolean };

  constructor(
    private readonly context: Mpc180Context,
    private readonly resetChip: () => void,
    buildUnits: (line: (name: UnitName) => InterruptLine) => Record<UnitName, ExecutionUnit>,
  ) {
    this.registers = this.bank.add({
      CSTAT: {
        offset: 0x400,
        writable: CSTAT.DR2C | CSTAT.DR1C | CSTAT.DR2A | CSTAT.DR1A | CSTAT.DESTINATION | CSTAT.AUTO_UNMASK,
        read: (stored) => stored | this.takeInterruptStatus(),
        write: (written) => this.onCommand(written),
      },
      ID: { offset: 0x404, reset: 0x00651491, writable: 0 },
      IMASK: { offset: 0x408, writable: ALL_UNITS, write: () => this.updateInterrupt() },
    });
    this.buffers = new Buffers(this.bank, context.warn);
    this.units = buildUnits((name) => this.lineFor(maskOf(UNIT_NAMES.indexOf(name))));
  }

  reset(): void {
    this.registers.CSTAT.value = this.registers.IMASK.value = this.finished = 0;
    this.destination = undefined;
    this.buffers.reset();
    this.updateInterrupt();
  }

  /** Every address of a buffer is the same end of its queue. The other end can only be looked at, or added to. */
  read(offset: number): number | undefined {
    if (offset >= REGISTERS) return this.bank.read(offset, 4);
    return offset >= OUTPUT_BUFFER ? this.readWord() : (this.buffers.input.peek(offset / 4) ?? 0);
  }

  write(offset: number, value: number): boolean {
    if (offset >= REGISTERS) return this.bank.write(offset, 4, value);
    this.buffers.add(offset >= OUTPUT_BUFFER ? 'output' : 'input', value);
    this.pump();
    this.onRequestChange?.();
    return true;
  }

  readWord(): number {
    const word = this.buffers.takeOutput();
    this.pump();
    this.onRequestChange?.();
    return word;
  }

  writeWord(word: number): void {
    this.write(0, word);
  }

  wordsRequested(pin: number): number {
    const { active, swapped, showsInput } = PINS[pin];
    const { CSTAT: command } = this.registers;
    if (!command.has(active | DESTINATION_ACTIVE)) return 0;
    return showsInput !== command.has(swapped) ? BUFFER_WORDS - this.buffers.input.length : this.buffers.output.length;
  }

  /** Moves all that can go between the buffers and the destination unit now. */
  pump(): void {
    const { destination, buffers } = this;
    if (!destination || !buffers.inOperation) return;
    const moved = buffers.serve(destination.unit, destination.takesPairs);
    if (!buffers.inOperation) {
      this.finished |= destination.mask;
      if (this.registers.CSTAT.has(CSTAT.AUTO_UNMASK)) this.registers.IMASK.set(destination.mask, false);
      this.updateInterrupt();
    }
    if (moved) this.onRequestChange?.();
  }

  private lineFor(mask: number): InterruptLine {
    return (asserted) => {
      if (asserted === ((this.requests & mask) !== 0)) return;
      this.requests ^= mask;
      this.updateInterrupt();
    };
  }

  private get unmasked(): number {
    return (this.requests | this.finished) & ~this.registers.IMASK.value;
  }

  private takeInterruptStatus(): number {
    const { unmasked } = this;
    const raw = this.requests | this.finished;
    this.finished = 0;
    this.updateInterrupt();
    return (unmasked << UNMASKED_SHIFT) | (raw << RAW_SHIFT) | (unmasked ? CSTAT.IRQ : 0);
  }

  private onCommand(written: number): void {
    const index = field(written, 25, 27);
    const name = UNIT_NAMES.at(index);
    this.destination = undefined;
    if (written & CSTAT.RST) this.resetChip();
    else if (written & DESTINATION_ACTIVE) {
      if (name) this.destination = { unit: this.units[name], mask: maskOf(index), takesPairs: name === 'DEU' };
      else this.context.warn('MPC180 EBI: the destination in CSTAT names no unit');
    }
    this.onRequestChange?.();
  }

  private updateInterrupt(): void {
    this.context.interrupt(this.unmasked !== 0);
  }
}
