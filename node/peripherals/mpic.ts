// The interrupt controller, after OpenPIC, for one core or more. docs/mpc8641-board.md lists its registers.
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
const PER_CORE = { base: 0x20000, stride: 0x1000 };

interface Source {
  readonly VPR: Register;
  readonly DR?: Register;
  readonly isLevel: () => boolean;
  /** A timer or an IPI goes to each of its destinations. Any other goes to the first that acknowledges it. */
  readonly isMulticast: boolean;
  line: boolean;
  /** A bit for each core that has yet to acknowledge an edge. */
  latched: number;
}

interface Core {
  readonly bit: number;
  readonly pin: InterruptLine;
  readonly CTPR: Register;
  /** By rising priority. */
  readonly inService: { source: Source; priority: number }[];
}

const priorityOf = (source: Source): number => (source.VPR.value & VPR.PRIORITY) >>> 16;

export class Mpic {
  readonly registers = new RegisterBank();
  private readonly sources: Source[] = [];
  private readonly timers: MpicTimer[] = [];
  /** Those that ask for an interrupt, masked or not. */
  private readonly requesting = new Set<Source>();
  private readonly cores: Core[];
  private readonly allCores: number;
  private readonly control: Record<'GCR' | 'SVR', Register>;

  /** `master` gives the number of the core whose access this is. */
  constructor(
    clock: Clock,
    timerHertz: number,
    toCores: InterruptLine | InterruptLine[],
    master: () => number = () => 0,
  ) {
    const { registers: bank } = this;
    const pins = [toCores].flat();
    this.allCores = 2 ** pins.length - 1;
    this.control = bank.add({
      BRR1: { offset: 0x0, reset: 0x0040_0000 + (VERSION << 8), writable: 0 },
      FRR: { offset: 0x1000, reset: ((SOURCES - 1) << 16) + ((pins.length - 1) << 8) + VERSION, writable: 0 },
      GCR: { offset: 0x1020, writable: GCR.M, write: (written) => (written & GCR.RST ? this.reset() : this.update()) },
      VIR: { offset: 0x1080, writable: 0 },
      SVR: { offset: 0x10e0, reset: VPR.VECTOR, writable: VPR.VECTOR },
      TFRR: { offset: 0x10f0 },
    });
    for (let number = 0; number < SOURCES; number++) {
      const offset = 0x10000 + 0x20 * number;
      this.addSource(offset, offset + 0x10, number < FIRST_INTERNAL ? 'pin' : 'level');
    }
    const ipis: Source[] = [];
    for (let number = 0; number < 4; number++) {
      const timer = this.addSource(0x1120 + 0x40 * number, 0x1130 + 0x40 * number, 'edge');
      this.timers.push(new MpicTimer(bank, 0x1100 + 0x40 * number, clock, timerHertz, () => this.pulse(timer)));
      ipis.push(this.addSource(0x10a0 + 0x10 * number, undefined, 'edge'));
    }
    this.cores = pins.map((pin, number) => {
      const base = PER_CORE.base + PER_CORE.stride * number;
      this.addPerCore(base, () => number, ipis);
      const { CTPR } = bank.add({ CTPR: { offset: 0x80, reset: 15, writable: 15, write: () => this.update() } }, base);
      return { bit: 1 << number, pin, CTPR, inService: [] };
    });
    // At offset 0 each core finds its own.
    this.addPerCore(0, master, ipis);
    const own = (): Register => this.cores[master()].CTPR;
    bank.add({ CTPR: { offset: 0x80, read: () => own().value, write: (written) => own().write(written, -1) } });
  }

  /** What a read of a core's IACK does. Returns the vector. */
  acknowledge(number: number): number {
    const core = this.cores[number];
    const source = this.winnerFor(core);
    if (!source) return this.control.SVR.value;
    core.inService.push({ source, priority: priorityOf(source) });
    source.latched &= source.isMulticast ? (source.DR?.value ?? this.allCores) & ~core.bit : 0;
    this.follow(source);
    return source.VPR.value & VPR.VECTOR;
  }

  /** Sources 0 to 15 are pins. A line is asserted or not, whatever polarity software sets. */
  line(number: number): InterruptLine {
    const source = this.sources[number];
    return (asserted) => {
      if (asserted === source.line) return;
      source.line = asserted;
      if (asserted && !source.isLevel()) source.latched = this.allCores;
      this.follow(source);
    };
  }

  private addPerCore(base: number, number: () => number, ipis: Source[]): void {
    const table = {
      WHOAMI: { offset: 0x90, writable: 0, read: number },
      IACK: { offset: 0xa0, writable: 0, read: () => this.acknowledge(number()) },
      EOI: { offset: 0xb0, writable: 0, write: () => this.endService(this.cores[number()]) },
    };
    this.registers.add(table, base);
    ipis.forEach((ipi, index) => {
      const write = (cores: number): void => this.pulse(ipi, cores);
      this.registers.add({ IPIDR: { offset: 0x40 + 0x10 * index, writable: 0, write } }, base);
    });
  }

  private addSource(vectorAt: number, destinationAt: number | undefined, sense: 'pin' | 'level' | 'edge'): Source {
    const { registers: bank } = this;
    const write = (): void => this.follow(source);
    const isActive = (): boolean =>
      (this.requesting.has(source) && !source.VPR.has(VPR.MSK)) || this.isInService(source);
    const { VPR: vector } = bank.add({
      VPR: {
        offset: vectorAt,
        reset: VPR.MSK + (sense === 'level' ? VPR.P : 0),
        writable: VPR.MSK | VPR.PRIORITY | VPR.VECTOR | (sense === 'edge' ? 0 : VPR.P | VPR.S),
        read: (stored) => stored | (isActive() ? VPR.A : 0),
        write,
      },
    });
    const source: Source = {
      VPR: vector,
      DR:
        destinationAt === undefined ? undefined : bank.add({ DR: { offset: destinationAt, reset: CORE_0, write } }).DR,
      isLevel: () => (sense === 'pin' ? source.VPR.has(VPR.S) : sense === 'level'),
      isMulticast: sense === 'edge',
      line: false,
      latched: 0,
    };
    this.sources.push(source);
    return source;
  }

  private pulse(source: Source, cores = this.allCores): void {
    source.latched |= cores & this.allCores;
    this.follow(source);
  }

  private follow(source: Source): void {
    if (source.isLevel() ? source.line : source.latched) this.requesting.add(source);
    else this.requesting.delete(source);
    this.update();
  }

  private isInService(source: Source): boolean {
    return this.cores.some(({ inService }) => inService.some((held) => held.source === source));
  }

  private goesTo(source: Source, core: Core): boolean {
    if (source.VPR.has(VPR.MSK) || source.DR?.has(core.bit) === false) return false;
    if (source.isMulticast) return (source.latched & core.bit) !== 0;
    return this.cores.every((other) => other === core || other.inService.every((held) => held.source !== source));
  }

  /** The request above the core's task and all that it has in service. Of equals, the lowest source wins. */
  private winnerFor(core: Core): Source | undefined {
    const least = Math.max(core.CTPR.value, core.inService.at(-1)?.priority ?? 0);
    let winner: Source | undefined;
    for (const source of this.requesting) {
      if (priorityOf(source) <= least || !this.goesTo(source, core)) continue;
      const lead = winner && (priorityOf(source) - priorityOf(winner) || winner.VPR.offset - source.VPR.offset);
      if (lead === undefined || lead > 0) winner = source;
    }
    return winner;
  }

  private endService(core: Core): void {
    core.inService.pop();
    this.update();
  }

  private reset(): void {
    for (const register of Object.values(this.control)) register.reset();
    for (const core of this.cores) {
      core.CTPR.reset();
      core.inService.length = 0;
    }
    for (const timer of this.timers) timer.reset();
    for (const source of this.sources) {
      source.VPR.reset();
      source.DR?.reset();
      source.latched = 0;
      this.follow(source);
    }
  }

  /** Until mixed mode is chosen, pin 0 goes straight to the first core. */
  private update(): void {
    const isMixed = this.control.GCR.has(GCR.M);
    for (const core of this.cores) {
      core.pin(isMixed ? this.winnerFor(core) !== undefined : core.bit === CORE_0 && this.sources[0].line);
    }
  }
}
