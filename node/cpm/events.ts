import type { AccessSize, Register, RegisterBank } from '../../sim/registers.js';
import type { InterruptController, Source } from './interrupt-controller.js';

/** The events that every serial protocol keeps in the same bit. */
export const RX = 0x01;
export const TX = 0x02;
export const BSY = 0x04;
/** Of the synchronous protocols, SPI and I2C. */
export const TXE = 0x10;
export const GRA = 0x80;

export interface EventLayout {
  /** Of the event register. */
  readonly offset: number;
  readonly size: AccessSize;
  readonly source: Source;
}

const MASK_DISTANCE = 4;

/** A block's event register and its mask. An event is recorded even while it is masked, and writing 1 clears it. */
export class Events {
  private readonly registers: Record<'events' | 'mask', Register>;

  constructor(
    bank: RegisterBank,
    private readonly interrupts: InterruptController,
    private readonly layout: EventLayout,
  ) {
    const { offset, size } = layout;
    this.registers = bank.add({
      events: { offset, size, w1c: 0xffffffff, write: () => this.update() },
      mask: { offset: offset + MASK_DISTANCE, size, write: () => this.update() },
    });
  }

  raise(events: number): void {
    this.registers.events.set(events);
    this.update();
  }

  reset(): void {
    this.registers.events.value = this.registers.mask.value = 0;
    this.update();
  }

  private update(): void {
    this.interrupts.setPending(this.layout.source, this.registers.events.has(this.registers.mask.value));
  }
}
