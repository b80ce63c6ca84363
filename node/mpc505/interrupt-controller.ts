// The interrupt controller: section 6.4 of the MPC505 summary. It has no priorities.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { InterruptLine } from '../memory/device.js';
import { IRQ_PINS, pinBit, type PortQ } from './port-q.js';

/** PITQIL has the levels of the pins below this one. Each of the others asks at twice its number. */
const FIRST_FIXED_PIN = 3;

export interface InterruptSources {
  readonly pins: PortQ;
  readonly timer: { readonly isRequesting: boolean };
}

export class InterruptController {
  private readonly registers: Record<'IRQENABLE' | 'PITQIL', Register>;

  constructor(
    bank: RegisterBank,
    private readonly sources: InterruptSources,
    private readonly toCore: InterruptLine,
  ) {
    this.registers = bank.add({
      IRQPEND: { offset: 0xefa0, writable: 0, read: () => this.pending },
      IRQAND: { offset: 0xefa4, writable: 0, read: () => this.enabled },
      IRQENABLE: { offset: 0xefa8, write: () => this.update() },
      PITQIL: { offset: 0xefac, writable: 0x7fff7fff, write: () => this.update() },
    });
  }

  /** Must be called when a source changes its request. */
  update(): void {
    this.toCore(this.enabled !== 0 || this.sources.pins.requests('toCore') !== 0);
  }

  private get pending(): number {
    const levels = this.registers.PITQIL.value;
    const pins = this.sources.pins.requests('toController');
    let pending = this.sources.timer.isRequesting ? bit(field(levels, 27, 31)) : 0;
    for (const pin of IRQ_PINS) {
      if (pins & pinBit(pin)) pending |= bit(pin < FIRST_FIXED_PIN ? field(levels, 5 * pin + 1, 5 * pin + 5) : 2 * pin);
    }
    return pending;
  }

  private get enabled(): number {
    return this.pending & this.registers.IRQENABLE.value;
  }
}
