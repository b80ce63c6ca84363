// The eight banks of system memory (manual 3.2.6).
import { MCCR1, type Registers } from './registers.js';

const BANKS = 8;
export const MEGABYTE = 2 ** 20;
/** Table 6-2 */
const LARGEST_BANK = 128 * MEGABYTE;

/** Why an address has no RAM. Only the first is an error that the chip detects. */
export const NO_RAM = {
  unbanked: 'no memory bank is enabled',
  stopped: 'MCCR1[MEMGO] has not started the memory',
  unfitted: "the bank is larger than the board's memory",
} as const;
export type NoRam = (typeof NO_RAM)[keyof typeof NO_RAM];

interface Bank {
  readonly start: number;
  readonly end: number;
  /** Where it starts in the board's RAM. */
  readonly place: number;
}

/** The board is fitted as firmware says: each bank in use has the next part of the RAM, as large as its bounds. */
export class Banks {
  private enabled: Bank[] = [];
  private isStarted = false;

  constructor(
    private readonly registers: Registers,
    private readonly ramBytes: number,
  ) {}

  /** As a boot loader would, with as few banks as hold the RAM. */
  setUp(): void {
    const { registers } = this;
    for (let bank = 0; bank * LARGEST_BANK < this.ramBytes; bank++) {
      this.setBound('start', bank, bank * LARGEST_BANK);
      this.setBound('end', bank, Math.min((bank + 1) * LARGEST_BANK, this.ramBytes) - 1);
      registers.bankEnable.set(1 << bank);
    }
    registers.MCCR1.set(MCCR1.MEMGO);
  }

  /** Takes up what the registers say. Returns whether any address now leads elsewhere. */
  follow(): boolean {
    const before = JSON.stringify([this.enabled, this.isStarted]);
    this.isStarted = this.registers.MCCR1.has(MCCR1.MEMGO);
    this.enabled = [];
    for (let [bank, place] = [0, 0]; bank < BANKS; bank++) {
      const [start, end] = [this.bound('start', bank), this.bound('end', bank) + MEGABYTE];
      const isEnabled = this.registers.bankEnable.has(1 << bank);
      if (isEnabled) this.enabled.push({ start, end, place });
      // A bank that is disabled for a while keeps its part, unless its bounds are those of reset.
      if (isEnabled || end > MEGABYTE) place += Math.max(end - start, 0);
    }
    return before !== JSON.stringify([this.enabled, this.isStarted]);
  }

  /** Where an address lies in the board's RAM. Of banks that overlap, the lowest answers. */
  placeOf(address: number): number | NoRam {
    for (const { start, end, place } of this.enabled) {
      if (address < start || address >= end) continue;
      if (!this.isStarted) return NO_RAM.stopped;
      return place + address - start < this.ramBytes ? place + address - start : NO_RAM.unfitted;
    }
    return NO_RAM.unbanked;
  }

  /** The inverse of `placeOf`. */
  addressOf(inRam: number): number {
    const bank = this.enabled.find(({ start, end, place }) => inRam >= place && inRam < place + end - start);
    return bank ? bank.start + inRam - bank.place : inRam;
  }

  private bound(which: 'start' | 'end', bank: number): number {
    const [low, high] = this.boundRegisters(which, bank).map(({ value }) => (value >>> (8 * (bank % 4))) & 0xff);
    return ((high << 8) | low) * MEGABYTE;
  }

  private setBound(which: 'start' | 'end', bank: number, address: number): void {
    const megabytes = Math.floor(address / MEGABYTE);
    const [low, high] = this.boundRegisters(which, bank);
    low.set((megabytes & 0xff) << (8 * (bank % 4)));
    high.set((megabytes >> 8) << (8 * (bank % 4)));
  }

  private boundRegisters(which: 'start' | 'end', bank: number): Registers['start1'][] {
    const half = bank < 4 ? 1 : 2;
    return [this.registers[`${which}${half}`], this.registers[`extended${which === 'start' ? 'Start' : 'End'}${half}`]];
  }
}
