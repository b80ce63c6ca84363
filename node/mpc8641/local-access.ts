// The local access windows, which say what serves each address outside RAM and the chip's own registers.
import { type Register, RegisterBank } from '../../sim/registers.js';
import type { Warn } from '../memory/device.js';

export const CCSR_BASE = 0xf800_0000;
export const CCSR_BYTES = 0x10_0000;
export const LOCAL_ACCESS_BYTES = 0x1000;
export const LOCAL_ACCESS_WINDOWS = 10;

export enum Target {
  localBus = 0x04,
  rapidIo = 0x0c,
  ddr = 0x0f,
}

const PAGE_BYTES = 0x1000;
const LAWAR = { EN: 0x8000_0000, TARGET: 0x01f0_0000, SIZE: 0x3f };

export interface Range {
  readonly base: number;
  readonly bytes: number;
}

export class LocalAccess {
  readonly registers = new RegisterBank();
  private readonly windows: Record<'LAWBAR' | 'LAWAR', Register>[];

  constructor(warn: Warn) {
    const reset = CCSR_BASE / PAGE_BYTES;
    const write = (written: number): void => void (written === reset || warn('moving CCSR (CCSRBAR) is not modelled'));
    this.registers.add({ CCSRBAR: { offset: 0, reset, writable: 0, write } });
    const table = {
      LAWBAR: { offset: 0xc08, writable: 0x00ff_ffff },
      LAWAR: { offset: 0xc10, writable: LAWAR.EN | LAWAR.TARGET | LAWAR.SIZE },
    };
    this.windows = Array.from({ length: LOCAL_ACCESS_WINDOWS }, (_, index) => this.registers.add(table, 0x20 * index));
  }

  /** Takes the first free window, as a boot loader does. It is the smallest that holds the range. */
  open(target: Target, { base, bytes }: Range): void {
    const window = this.windows.find((candidate) => !candidate.LAWAR.has(LAWAR.EN))!;
    let size = PAGE_BYTES;
    // A window is aligned to its size.
    while ((base % size) + bytes > size) size *= 2;
    window.LAWBAR.value = (base - (base % size)) / PAGE_BYTES;
    window.LAWAR.value = LAWAR.EN + (target << 20) + Math.log2(size) - 1;
  }

  /** CCSR comes before every window, and a window before those with higher numbers. */
  targetOf(address: number): Target | undefined {
    if (address >= CCSR_BASE && address < CCSR_BASE + CCSR_BYTES) return undefined;
    for (const { LAWBAR, LAWAR: attributes } of this.windows) {
      const bytes = 2 ** ((attributes.value & LAWAR.SIZE) + 1);
      const holds = Math.floor(address / bytes) === Math.floor((LAWBAR.value * PAGE_BYTES) / bytes);
      if (holds && attributes.has(LAWAR.EN)) return (attributes.value & LAWAR.TARGET) >>> 20;
    }
    return undefined;
  }
}
