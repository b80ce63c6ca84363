// Port Q, whose pins are also IRQ0 to IRQ6: section 6.5 of the MPC505 summary.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { InterruptLine } from '../memory/device.js';
import { addFlags } from './register-rules.js';

export const IRQ_PINS = [0, 1, 2, 3, 4, 5, 6];
/** In a byte with a bit for each pin. */
export const pinBit = (pin: number): number => bit(pin, 8);
const ALL = 0xfe;
/** They can end a low-power mode, and a reset spares their bits. */
const KEPT_ALIVE = pinBit(0) | pinBit(1);

const PQPA = { output: 0b01, toCore: 0b10, toController: 0b11 };
const PQEDGE = { falling: 0b01, rising: 0b10 };

export class PortQ {
  private readonly registers: Record<'PQ' | 'PQPAR', Register>;
  private readonly edges: Register;
  /** The pin that each of the board's devices pulls low, or 0. They may share one. */
  private readonly pulls: number[] = [];
  private levels = ALL;
  /** The pins that PQPAR gives each role. */
  private roles = { output: 0, toCore: 0, toController: 0, falling: 0, rising: 0 };

  constructor(
    bank: RegisterBank,
    /** The requests or the levels may have changed. */
    private readonly onChange: () => void,
  ) {
    this.edges = addFlags(bank, 'PQE', { offset: 0xefd0, size: 1 }, onChange);
    this.registers = bank.add({
      PQ: { offset: 0xefd1, size: 1, writable: ALL, read: () => this.levels, write: () => this.followPins() },
      reserved: { offset: 0xefd2, size: 2, writable: 0 },
      PQPAR: { offset: 0xefd4, writable: 0xfffffff0, write: (_written, _previous, value) => this.assign(value) },
    });
  }

  /** A line to one pin, which is low while asserted. */
  pin(pin: number): InterruptLine {
    const index = this.pulls.push(0) - 1;
    return (asserted) => {
      if (asserted === (this.pulls[index] !== 0)) return;
      this.pulls[index] = asserted ? pinBit(pin) : 0;
      this.followPins();
    };
  }

  /** The pins that ask for an interrupt. */
  requests(to: 'toCore' | 'toController'): number {
    const { falling, rising } = this.roles;
    const byEdge = falling | rising;
    return ((this.edges.value & byEdge) | (~this.levels & ~byEdge)) & this.roles[to];
  }

  get asksToWake(): boolean {
    return (~this.levels & KEPT_ALIVE) !== 0;
  }

  continueFrom(old: PortQ): void {
    this.edges.copyBits(KEPT_ALIVE, old.edges.value);
    this.registers.PQ.copyBits(KEPT_ALIVE, old.registers.PQ.value);
  }

  private get presentLevels(): number {
    const { output } = this.roles;
    const pulledLow = this.pulls.reduce((all, pull) => all | pull, 0);
    return (this.registers.PQ.value & output) | (ALL & ~pulledLow & ~output);
  }

  private assign(pqpar: number): void {
    const pinsWith = (first: number, isWanted: (value: number) => boolean): number =>
      IRQ_PINS.reduce(
        (pins, pin) => (isWanted(field(pqpar, 4 * pin + first, 4 * pin + first + 1)) ? pins | pinBit(pin) : pins),
        0,
      );
    this.roles = {
      output: pinsWith(0, (pqpa) => pqpa === PQPA.output),
      toCore: pinsWith(0, (pqpa) => pqpa === PQPA.toCore),
      toController: pinsWith(0, (pqpa) => pqpa === PQPA.toController),
      falling: pinsWith(2, (pqedge) => (pqedge & PQEDGE.falling) !== 0),
      rising: pinsWith(2, (pqedge) => (pqedge & PQEDGE.rising) !== 0),
    };
    this.edges.value &= this.roles.falling | this.roles.rising;
    this.levels = this.presentLevels;
    this.onChange();
  }

  private followPins(): void {
    const [before, now] = [this.levels, this.presentLevels];
    this.edges.set((before & ~now & this.roles.falling) | (~before & now & this.roles.rising));
    this.levels = now;
    this.onChange();
  }
}
