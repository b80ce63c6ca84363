// The memory controller's registers and its eight banks: sections 15.3 and 15.4 of the MPC850 manual.
import { bit, copyValues, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { Counter } from '../board.js';
import type { Warn } from '../memory/device.js';
import { PATTERN, Upm } from './upm.js';

const BANKS = 8;
/** BA in BRx, and AM in ORx. The three bits below are AT and ATM. */
const ADDRESS = 0xffff8000;
const TYPE = 0x7000;
const BR = { PARE: bit(22), WP: bit(23), UPM: bit(24), UPMB: bit(25), V: bit(31) };
const OR = { SAM: bit(20), SETA: bit(28) };
const OR0_AT_RESET = 0x00000ff4;
/** Narrowed to 1 MiB, so that firmware may make BR0 valid first without hiding the RAM that it runs from. */
const OR0_AS_BOOTED = 0xfff00ff4;
const MSTAT = { PER0: bit(0, 16), WPER: bit(8, 16) };
const MXMR = { PTE: bit(8), GPL4DIS: bit(19) };
const OP = { write: 0, read: 1, run: 2 };
const REFRESH_SECONDS = 15.6e-6;

/** AT[0–2] of a bus cycle, in the place that they have in BRx (table 13-5). */
export const ADDRESS_TYPE = { otherMaster: 0x4000, user: 0x2000, data: 0x1000 };

export interface MemoryControllerWiring {
  readonly clock: Clock;
  readonly warn: Warn;
  readonly counter: (name: string) => Counter;
  /** Addresses may lead elsewhere now. */
  readonly onRemapped: () => void;
}

type Bank = Record<'BR' | 'OR', Register>;

export class MemoryController {
  private readonly banks: Bank[];
  private readonly registers: Record<'MAR' | 'MCR' | 'MAMR' | 'MBMR' | 'MSTAT' | 'MPTPR' | 'MDR', Register>;
  private readonly upms: Upm[];
  /** Until OR0 is written, bank 0 answers everything and protects nothing (15.5.2). */
  private isBooting = false;
  /** The boot loader's refresh is not counted, so that it costs nothing. */
  private countsRefreshes = false;
  private baudRateHertz = 0;

  constructor(
    bank: RegisterBank,
    private readonly wiring: MemoryControllerWiring,
  ) {
    const { clock, counter, onRemapped } = wiring;
    const optionsWritten = (index: number): void => {
      if (index === 0) this.isBooting = false;
      onRemapped();
    };
    this.banks = Array.from({ length: BANKS }, (_, index) =>
      bank.add(
        {
          BR: { offset: 0, writable: ~0x3e, write: onRemapped },
          OR: { offset: 4, writable: ~1, write: () => optionsWritten(index) },
        },
        0x100 + 8 * index,
      ),
    );
    const write = (): void => {
      this.countsRefreshes = true;
      this.setClock(this.baudRateHertz);
    };
    this.registers = bank.add({
      MAR: { offset: 0x164 },
      MCR: { offset: 0x168, writable: 0xc080ef3f, write: (_written, _previous, command) => this.obey(command) },
      MAMR: { offset: 0x170, reset: MXMR.GPL4DIS, write },
      MBMR: { offset: 0x174, reset: MXMR.GPL4DIS, write },
      MSTAT: { offset: 0x178, size: 2, writable: 0, w1c: 0xff80 },
      MPTPR: { offset: 0x17a, size: 2, reset: 0x0200, writable: 0xff00, write },
      MDR: { offset: 0x17c },
    });
    this.upms = ['A', 'B'].map((it) => new Upm(`UPM${it}`, clock, () => counter(`upm${it}Refreshes`)));
  }

  startFromReset(br0: number): void {
    this.banks[0].BR.value = br0;
    this.banks[0].OR.value = OR0_AT_RESET;
    this.isBooting = true;
  }

  /** RAM at address 0 in bank 1, on UPMA and refreshed. `span` is a power of two. */
  startAsBooted(span: number, hertz: number): void {
    this.banks[0].OR.value = OR0_AS_BOOTED;
    this.banks[1].BR.value = BR.UPM | BR.V;
    this.banks[1].OR.value = (-span | OR.SAM) >>> 0;
    const period = Math.max(1, Math.min(Math.floor((hertz * REFRESH_SECONDS) / this.prescaler), 0xff));
    this.registers.MAMR.set((period << 24) | MXMR.PTE);
    this.upms[0].programAsBootLoader();
  }

  /** No reset clears the UPMs' words, and a soft one spares the registers too. */
  continueFrom(old: MemoryController, isSoft: boolean): void {
    this.upms.forEach(({ words }, index) => words.set(old.upms[index].words));
    if (!isSoft) return;
    copyValues(old.registers, this.registers);
    this.banks.forEach((bank, index) => copyValues(old.banks[index], bank));
    [this.isBooting, this.countsRefreshes] = [old.isBooting, old.countsRefreshes];
  }

  /** BRGCLK, or 0 while it is stopped. */
  setClock(hertz: number): void {
    this.baudRateHertz = hertz;
    if (!this.countsRefreshes) return;
    [this.registers.MAMR, this.registers.MBMR].forEach((mode, index) => {
      const counts = field(mode.value, 0, 7) || 256;
      this.upms[index].setRefreshRate(mode.has(MXMR.PTE) ? hertz / this.prescaler / counts : 0);
    });
  }

  /** The lowest bank that matches, or -1. */
  bankAt(address: number, type: number): number {
    const cycle = (address & ADDRESS) | type;
    return this.banks.findIndex(
      ({ BR: base, OR: options }) => base.has(BR.V) && !((cycle ^ base.value) & options.value & (ADDRESS | TYPE)),
    );
  }

  /** The bank with parity that reaches an offset in RAM, which repeats every `span` bytes; or -1. */
  parityBankOf(offset: number, span: number): number {
    return this.banks.findIndex(
      ({ BR: base, OR: options }, index) =>
        index > 0 &&
        base.has(BR.V) &&
        base.has(BR.PARE) &&
        !((offset ^ base.value) & options.value & ADDRESS & (span - 1)),
    );
  }

  protects(index: number): boolean {
    return this.banks[index].BR.has(BR.WP) && !(index === 0 && this.isBooting);
  }

  /** Why the bank's machine does not end a cycle, if so. A memory chip never does that itself. */
  whyUnacknowledged(index: number, isWrite: boolean): string | undefined {
    const { BR: base, OR: options } = this.banks[index];
    if (!base.has(BR.UPM))
      return options.has(OR.SETA) ? `OR${index}[SETA] waits for a TA that memory does not give` : undefined;
    const upm = this.upms[base.has(BR.UPMB) ? 1 : 0];
    const request = isWrite ? 'write' : 'read';
    const outcome = upm.outcomeOf(PATTERN[request]);
    if (outcome === 'acknowledged') return undefined;
    return `the ${request} pattern of ${upm.name} has no word with ${outcome === 'endless' ? 'LAST set' : 'UTA clear'}`;
  }

  noteProtectedWrite(): void {
    this.registers.MSTAT.set(MSTAT.WPER);
  }

  noteParityError(index: number): void {
    this.registers.MSTAT.set(MSTAT.PER0 >> index);
  }

  /** The highest bit of PTP decides (table 15-10). */
  private get prescaler(): number {
    return 2 ** (Math.clz32(this.registers.MPTPR.value) - 17);
  }

  private obey(command: number): void {
    const { MDR } = this.registers;
    const [operation, upm, index] = [field(command, 0, 1), this.upms[field(command, 8, 8)], field(command, 26, 31)];
    if (operation === OP.read) MDR.value = upm.words[index];
    else if (operation === OP.write) {
      upm.words[index] = MDR.value;
      this.wiring.onRemapped();
    } else if (operation !== OP.run) this.wiring.warn('MCR[OP] = 11 is reserved');
    else if (upm.outcomeOf(index) === 'endless')
      this.wiring.warn(`MCR runs a pattern of ${upm.name} that has no word with LAST set`);
  }
}
