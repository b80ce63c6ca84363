// The CPM interrupt controller, CPIC (manual, chapter 35).
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';

/** Vector numbers (table 35-2). Vector n is bit `1 << n` of CIPR, CIMR and CISR. */
export enum Source {
  error = 0x00,
  smc2 = 0x03,
  smc1 = 0x04,
  spi = 0x05,
  timer4 = 0x07,
  timer3 = 0x0c,
  i2c = 0x10,
  riscTimers = 0x11,
  timer2 = 0x12,
  idma2 = 0x14,
  idma1 = 0x15,
  sdma = 0x16,
  timer1 = 0x19,
  scc3 = 0x1c,
  scc2 = 0x1d,
  usb = 0x1e,
}

/** The number of each pin of port C, and its vector. */
export const PORT_C_SOURCES = [0x01, 0x02, 0x06, 0x09, 0x0a, 0x0b, 0x0e, 0x0f, 0x17, 0x18, 0x1a, 0x1f].map(
  (vector, index): [pin: number, source: Source] => [4 + index, vector],
);
/** These have no event register, so IACK or a write to CIPR clears them (35.5.2). */
const PORT_C_BITS = PORT_C_SOURCES.reduce((bits, [, source]) => bits | (1 << source), 0);

/** Drives the request at one of the SIU's eight internal levels. */
export type SiuRequest = (level: number, asserted: boolean) => void;

const IACK = bit(15, 16);
const VN_SHIFT = 11;
const IEN = bit(24);
const SPS = bit(31);

/** By their code in CICR[SCxP]. */
const MOVABLE_SOURCES = [Source.usb, Source.scc2, Source.scc3];
/** The priorities of positions SCCa to SCCd (table 35-1). */
const GROUPED_POSITIONS = [0x1e, 0x1d, 0x1c, 0x1b];
const SPREAD_POSITIONS = [0x1e, 0x13, 0x0d, 0x08];
const SOURCES = 32;

/** Every vector, highest priority first. */
function priorityOrder(cicr: number): number[] {
  const positions = cicr & SPS ? SPREAD_POSITIONS : GROUPED_POSITIONS;
  const occupants = positions.map((_, index) => MOVABLE_SOURCES[field(cicr, 14 - 2 * index, 15 - 2 * index)]);
  const priorityOf = (vector: number): number => {
    if (vector === field(cicr, 19, 23)) return SOURCES;
    return positions[occupants.indexOf(vector)] ?? vector;
  };
  return Array.from({ length: SOURCES }, (_, vector) => vector).sort((a, b) => priorityOf(b) - priorityOf(a));
}

export class InterruptController {
  private readonly registers: Record<'CIVR' | 'CICR' | 'CIPR' | 'CIMR' | 'CISR', Register>;
  private order = priorityOrder(0);
  private assertedLevel?: number;

  constructor(
    bank: RegisterBank,
    private readonly request: SiuRequest,
  ) {
    this.registers = bank.add({
      CIVR: { offset: 0x930, size: 2, writable: 0, write: (written) => written & IACK && this.acknowledge() },
      CICR: { offset: 0x940, writable: 0x00ffff81, write: () => this.reorder() },
      CIPR: { offset: 0x944, writable: 0, w1c: PORT_C_BITS, write: () => this.update() },
      CIMR: { offset: 0x948, write: () => this.update() },
      CISR: { offset: 0x94c, w1c: 0xffffffff, write: () => this.update() },
    });
  }

  setPending(source: Source, pending: boolean): void {
    if (this.registers.CIPR.has(1 << source) === pending) return;
    this.registers.CIPR.set(1 << source, pending);
    this.update();
  }

  /** The first unmasked pending source, unless it or one above it is in service. */
  private get winner(): Source {
    const { CIPR, CIMR, CISR } = this.registers;
    const candidates = (CIPR.value & CIMR.value) | CISR.value;
    if (candidates === 0) return Source.error;
    const first = this.order.find((vector) => candidates & (1 << vector))!;
    return CISR.has(1 << first) ? Source.error : first;
  }

  private acknowledge(): void {
    const { winner } = this;
    this.registers.CIVR.value = winner << VN_SHIFT;
    if (winner !== Source.error) this.registers.CISR.set(1 << winner);
    this.registers.CIPR.set((1 << winner) & PORT_C_BITS, false);
    this.update();
  }

  private reorder(): void {
    this.order = priorityOrder(this.registers.CICR.value);
    this.update();
  }

  private update(): void {
    const { CICR } = this.registers;
    const level = CICR.has(IEN) && this.winner !== Source.error ? field(CICR.value, 16, 18) : undefined;
    const previous = this.assertedLevel;
    if (level === previous) return;
    this.assertedLevel = level;
    if (previous !== undefined) this.request(previous, false);
    if (level !== undefined) this.request(level, true);
  }
}
