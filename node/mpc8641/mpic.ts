// The interrupt controller, after OpenPIC, for one core. docs/mpc8641-board.md lists its registers.
import { type Register, RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { InterruptLine } from '../memory/device.js';
import { MpicTimer } from './mpic-timer.js';

export const MPIC_BYTES = 0x40000;

const SOURCES = 256;
/** The sources below this one are pins, and may be edge-triggered. */
const FIRST_INTERNAL = 16;
const VERSION = 2;
const VPR = { MSK: 0x8000_0000, A: 0x4000_0000, P: 0x80_0000, S: 0x40_0000, PRIORITY: 0xf_0000, VECTOR: 0xffff };
const GCR = { RST: 0x8000_0000, M: 0x2000_0000 };
const CORE_0 = 1;
/** The core's own registers, and the same for whichever core makes the access. */
const PER_CORE_BASES = [0x20000, 0];

interface Source {
  readonly VPR: Register;
  readonly DR?: Register;
  readonly isLevel: () => boolean;
  line: boolean;
  /** An edge has come, and has not been acknowledged. */
  latched: boolean;
}

const priorityOf = (source: Source): number => (source.VPR.value & VPR.PRIORITY) >>> 16;

export class Mpic {
  readonly registers = new RegisterBank();
  private readonly sources: Source[] = [];
  private readonly timers: MpicTimer[] = [];
  /** Those that ask for an interrupt, masked or not. */
  private readonly requesting = new Set<Source>();
  /** By rising priority. */
  private readonly inService: { source: Source; priority: number }[] = [];
  private readonly control: Record<'GCR' | 'SVR' | 'CTPR', Register>;

  constructor(
    clock: Clock,
    timerHertz: number,
    private readonly toCore: InterruptLine,
  ) {
    const { registers: bank } = this;
    this.control = bank.add({
      BRR1: { offset: 0x0, reset: 0x0040_0000 + (VERSION << 8), writable: 0 },
      FRR: { offset: 0x1000, reset: ((SOURCES - 1) << 16) + VERSION, writable: 0 },
      GCR: { offset: 0x1020, writable: GCR.M, write: (written) => (written & GCR.RST ? this.reset() : this.update()) },
      VIR: { offset: 0x1080, writable: 0 },
      SVR: { offset: 0x10e0, reset: VPR.VECTOR, writable: VPR.VECTOR },
      TFRR: { offset: 0x10f0 },
      CTPR: { offset: 0x20080, reset: 15, writable: 15, write: () => this.update() },
    });
    const { CTPR } = this.control;
    bank.add({ CTPR: { offset: 0x80, read: () => CTPR.value, write: (written) => CTPR.write(written, -1) } });
    for (let number = 0; number < SOURCES; number++) {
      const offset = 0x10000 + 0x20 * number;
      this.addSource(offset, offset + 0x10, number < FIRST_INTERNAL ? 'pin' : 'level');
    }
    for (let number = 0; number < 4; number++) {
      const timer = this.addSource(0x1120 + 0x40 * number, 0x1130 + 0x40 * number, 'edge');
      this.timers.push(new MpicTimer(bank, 0x1100 + 0x40 * number, clock, timerHertz, () => this.pulse(timer)));
      const ipi = this.addSource(0x10a0 + 0x10 * number, undefined, 'edge');
      const write = (written: number): void => void (written & CORE_0 && this.pulse(ipi));
      for (const base of PER_CORE_BASES)
        bank.add({ IPIDR: { offset: 0x40 + 0x10 * number, writable: 0, write } }, base);
    }
    const acknowledging = {
      WHOAMI: { offset: 0x90, writable: 0 },
      IACK: { offset: 0xa0, writable: 0, read: () => this.acknowledge() },
      EOI: { offset: 0xb0, writable: 0, write: () => this.endService() },
    };
    for (const base of PER_CORE_BASES) bank.add(acknowledging, base);
  }

  /** Sources 0 to 15 are pins. A line is asserted or not, whatever polarity software sets. */
  line(number: number): InterruptLine {
    const source = this.sources[number];
    return (asserted) => {
      if (asserted === source.line) return;
      source.line = asserted;
      source.latched ||= asserted && !source.isLevel();
      this.follow(source);
    };
  }

  private addSource(vectorAt: number, destinationAt: number | undefined, sense: 'pin' | 'level' | 'edge'): Source {
    const { registers: bank } = this;
    const write = (): void => this.follow(source);
    const isActive = (): boolean =>
      (this.requesting.has(source) && !source.VPR.has(VPR.MSK)) ||
      this.inService.some((held) => held.source === source);
    const source: Source = {
      ...bank.add({
        VPR: {
          offset: vectorAt,
          reset: VPR.MSK + (sense === 'level' ? VPR.P : 0),
          writable: VPR.MSK | VPR.PRIORITY | VPR.VECTOR | (sense === 'edge' ? 0 : VPR.P | VPR.S),
          read: (stored) => stored | (isActive() ? VPR.A : 0),
          write,
        },
      }),
      ...(destinationAt !== undefined && bank.add({ DR: { offset: destinationAt, reset: CORE_0, write } })),
      isLevel: () => (sense === 'pin' ? source.VPR.has(VPR.S) : sense === 'level'),
      line: false,
      latched: false,
    };
    this.sources.push(source);
    return source;
  }

  private pulse(source: Source): void {
    source.latched = true;
    this.follow(source);
  }

  private follow(source: Source): void {
    if (source.isLevel() ? source.line : source.latched) this.requesting.add(source);
    else this.requesting.delete(source);
    this.update();
  }

  /** The request above the core's task and all that is in service. Of equals, the lowest source wins. */
  private get winner(): Source | undefined {
    const least = Math.max(this.control.CTPR.value, this.inService.at(-1)?.priority ?? 0);
    let winner: Source | undefined;
    for (const source of this.requesting) {
      if (source.VPR.has(VPR.MSK) || source.DR?.has(CORE_0) === false || priorityOf(source) <= least) continue;
      const lead =
        winner && (priorityOf(source) - priorityOf(winner) || winner.VPR.spec.offset - source.VPR.spec.offset);
      if (lead === undefined || lead > 0) winner = source;
    }
    return winner;
  }

  private acknowledge(): number {
    const source = this.winner;
    if (!source) return this.control.SVR.value;
    this.inService.push({ source, priority: priorityOf(source) });
    source.latched = false;
    this.follow(source);
    return source.VPR.value & VPR.VECTOR;
  }

  private endService(): void {
    this.inService.pop();
    this.update();
  }

  private reset(): void {
    const restore = (register?: Register): void => void (register && (register.value = register.spec.reset ?? 0));
    Object.values(this.control).forEach(restore);
    this.inService.length = 0;
    for (const timer of this.timers) timer.reset();
    for (const source of this.sources) {
      [source.VPR, source.DR].forEach(restore);
      source.latched = false;
      this.follow(source);
    }
  }

  /** Until mixed mode is chosen, pin 0 goes straight to the core. */
  private update(): void {
    this.toCore(this.control.GCR.has(GCR.M) ? this.winner !== undefined : this.sources[0].line);
  }
}
