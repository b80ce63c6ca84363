// The SIU interrupt controller: section 10.5 of the MPC850 manual.
import { bit, copyValues, type Register, type RegisterBank } from '../../sim/registers.js';
import type { InterruptLine } from '../memory/device.js';

const SOURCES = 0xffff0000;
const LEVELS = 8;
const LEVEL_7 = 15;

/** In SIPEND, SIMASK and SIEL, pins and internal levels alternate, from IRQ0 at the highest priority. */
const pinBit = (pin: number): number => bit(2 * pin);
const levelBit = (level: number): number => bit(2 * level + 1);
const PINS = 0xaaaa0000;

/** Takes a byte with a bit for each level that is asked for, from level 0 in the highest. */
export type LevelRequest = (levels: number) => void;

export class InterruptController {
  private readonly registers: Record<'SIMASK' | 'SIEL', Register>;
  /** What each source asks for, as SIPEND bits. Sources may share a level. */
  private readonly requests: number[] = [];
  private asserted = 0;
  private edges = 0;

  constructor(
    bank: RegisterBank,
    private readonly toCore: InterruptLine,
    /** Runs before `toCore` while `wakesUp` holds. */
    private readonly wakeUp: () => void,
  ) {
    this.registers = bank.add({
      SIPEND: { offset: 0x10, read: () => this.pending, write: (written) => this.forgetEdges(written) },
      SIMASK: { offset: 0x14, writable: SOURCES, write: () => this.update() },
      SIEL: { offset: 0x18, writable: SOURCES, write: () => this.forgetEdges(~this.edgeTriggered) },
      SIVEC: { offset: 0x1c, read: () => (4 * Math.min(Math.clz32(this.unmasked), LEVEL_7)) << 24 },
    });
  }

  /** One of IRQ1 to IRQ7. */
  pin(pin: number): InterruptLine {
    const request = this.newSource();
    return (asserted) => request(asserted ? pinBit(pin) : 0);
  }

  /** An internal source, which says on which of the levels 0 to 7 it makes or withdraws its request. */
  internalSource(): (level: number, asserted: boolean) => void {
    const request = this.newSource();
    let bits = 0;
    return (level, asserted) => request((bits = asserted ? bits | levelBit(level) : bits & ~levelBit(level)));
  }

  /** A timer of the SIU. */
  timerSource(): LevelRequest {
    const request = this.internalSource();
    return (levels) => {
      for (let level = 0; level < LEVELS; level++) request(level, (levels & bit(level, LEVELS)) !== 0);
    };
  }

  /** A soft reset spares the masks. */
  continueFrom(old: InterruptController): void {
    copyValues(old.registers, this.registers);
  }

  get isRequesting(): boolean {
    return this.unmasked !== 0;
  }

  /** Whether a pin is asserted whose SIEL[WM] lets it end a sleep, masked or not. */
  get wakesUp(): boolean {
    return (this.asserted & PINS & (this.registers.SIEL.value << 1)) !== 0;
  }

  private get edgeTriggered(): number {
    return this.registers.SIEL.value & PINS;
  }

  private get pending(): number {
    return (this.asserted & ~this.edgeTriggered) | this.edges;
  }

  private get unmasked(): number {
    return this.pending & this.registers.SIMASK.value;
  }

  private newSource(): (bits: number) => void {
    const index = this.requests.push(0) - 1;
    return (bits) => {
      if (bits === this.requests[index]) return;
      this.requests[index] = bits;
      const asserted = this.requests.reduce((all, request) => all | request);
      this.edges |= asserted & ~this.asserted & this.edgeTriggered;
      this.asserted = asserted;
      this.update();
    };
  }

  private forgetEdges(bits: number): void {
    this.edges &= ~bits;
    this.update();
  }

  private update(): void {
    if (this.wakesUp) this.wakeUp();
    this.toCore(this.isRequesting);
  }
}
