// The performance monitor of the 604e and the 7450 family, with the 7450's names. It counts cycles and instructions.
import { bit, field } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { NEVER } from '../../../sim/time.js';
import type { SprTable } from '../cores/spr-tables.js';
import type { Cpu } from '../cpu.js';
import { perCore } from './per-core.js';
import { CLASSIC_MSR } from './registers.js';

const NUMBERS = { MMCR0: 952, SIAR: 955, MMCR1: 956, MMCR2: 944 };
/** From a register to the one that user mode may read. */
const MIRROR_DISTANCE = 16;

const MMCR0 = {
  /** Freeze the counters: always, in supervisor mode, in user mode, with MSR[PMM] set, and with it clear. */
  ...{ FC: bit(0), FCS: bit(1), FCP: bit(2), FCM1: bit(3), FCM0: bit(4) },
  /** What a condition does: interrupt, and freeze. */
  ...{ PMXE: bit(5), FCECE: bit(6) },
  /** What is a condition: a time base bit, PMC1 negative, another counter negative. */
  ...{ TBEE: bit(9), PMC1CE: bit(16), PMCnCE: bit(17) },
  /** The other counters wait for PMC1 to be negative. */
  TRIGGER: bit(18),
};

interface Counter {
  readonly number: number;
  /** The register and the bits that choose its event. */
  readonly selector: readonly [number, number, number];
}

const COUNTERS: Counter[] = [
  { number: 953, selector: [NUMBERS.MMCR0, 19, 25] },
  { number: 954, selector: [NUMBERS.MMCR0, 26, 31] },
  { number: 957, selector: [NUMBERS.MMCR1, 0, 4] },
  { number: 958, selector: [NUMBERS.MMCR1, 5, 9] },
  { number: 945, selector: [NUMBERS.MMCR1, 10, 14] },
  { number: 946, selector: [NUMBERS.MMCR1, 15, 20] },
];

const EVENT = { nothing: 0, cycles: 1, instructions: 2 };
const NEGATIVE = 2 ** 31;

/** The counters are worked out when something looks at them, or when what they count may change. */
class PerformanceMonitor {
  private readonly counters: Counter[];
  private readonly alarm: Alarm;
  /** What each counter has been counting since `last`. */
  private events: number[] = [];
  private last = { cycle: 0, completed: 0, clockDivisor: 1 };

  constructor(private readonly cpu: Cpu) {
    this.counters = COUNTERS.filter(({ number }) => cpu.core.sprs[number]);
    this.alarm = cpu.clock.alarm(() => this.update());
    cpu.modeListeners.push(() => this.update());
  }

  read(number: number): number {
    this.update();
    return this.cpu.spr(number);
  }

  write(number: number, value: number): void {
    const { cpu } = this;
    this.update();
    cpu.setSpr(number, value);
    this.update();
    if (cpu.spr(NUMBERS.MMCR0) & MMCR0.TBEE || this.counters.some((each) => this.eventOf(each) > EVENT.instructions)) {
      cpu.warn('performance monitor events other than cycles and instructions are not modelled');
    }
  }

  private update(): void {
    this.count();
    this.actOnConditions();
    const { cpu } = this;
    const control = cpu.spr(NUMBERS.MMCR0);
    const counting = this.isFrozen(control) ? 0 : control & MMCR0.TRIGGER ? 1 : this.counters.length;
    this.events = this.counters.slice(0, counting).map((counter) => this.eventOf(counter));
    const matters = control & (MMCR0.PMC1CE | MMCR0.PMCnCE | MMCR0.TRIGGER);
    const cycles = matters
      ? Math.min(...this.events.map((event, index) => this.leastCyclesToNegative(event, index)))
      : Infinity;
    this.alarm.at(cycles === Infinity ? NEVER : cpu.clock.timeOf(cpu.clock.cycles + cycles * cpu.clockDivisor));
  }

  private count(): void {
    const { cpu, last } = this;
    const cycles = Math.floor(cpu.clock.cycles / last.clockDivisor) - Math.floor(last.cycle / last.clockDivisor);
    const counts = [0, cycles, cpu.completed - last.completed];
    this.events.forEach((event, index) => {
      const { number } = this.counters[index];
      cpu.setSpr(number, cpu.spr(number) + (counts[event] ?? 0));
    });
    this.last = { cycle: cpu.clock.cycles, completed: cpu.completed, clockDivisor: cpu.clockDivisor };
  }

  private actOnConditions(): void {
    const { cpu } = this;
    const control = cpu.spr(NUMBERS.MMCR0);
    const [first, ...others] = this.counters.map(({ number }) => cpu.spr(number) >= NEGATIVE);
    const isMet = (first && control & MMCR0.PMC1CE) || (others.includes(true) && control & MMCR0.PMCnCE);
    if (first || isMet) cpu.setSpr(NUMBERS.MMCR0, control & ~MMCR0.TRIGGER);
    if (!isMet) return;
    const freeze = control & MMCR0.FCECE && !(control & MMCR0.TRIGGER) ? MMCR0.FC : 0;
    cpu.setSpr(NUMBERS.MMCR0, (cpu.spr(NUMBERS.MMCR0) & ~MMCR0.PMXE) | freeze);
    if (!(control & MMCR0.PMXE)) return;
    cpu.setSpr(NUMBERS.SIAR, cpu.pc);
    cpu.interrupts.request('performance monitor');
  }

  private isFrozen(control: number): boolean {
    const { cpu } = this;
    const modes = (cpu.inUserMode ? MMCR0.FCP : MMCR0.FCS) | (cpu.msr & CLASSIC_MSR.PMM ? MMCR0.FCM1 : MMCR0.FCM0);
    return (control & (MMCR0.FC | modes)) !== 0 || cpu.activity === 'dozing';
  }

  private eventOf({ selector: [number, first, last] }: Counter): number {
    return field(this.cpu.spr(number), first, last);
  }

  /** An instruction takes at least a cycle, so an alarm for instructions may be early but is never late. */
  private leastCyclesToNegative(event: number, index: number): number {
    const { cpu } = this;
    const advances = event === EVENT.cycles || (event === EVENT.instructions && cpu.activity === 'running');
    return advances ? (NEGATIVE - cpu.spr(this.counters[index].number)) >>> 0 || 2 ** 32 : Infinity;
  }
}

const monitorOf = perCore((cpu) => new PerformanceMonitor(cpu));

/** The 7450 family has six counters, MMCR2, and a mirror of each register for user mode. */
export function performanceMonitor(family: '604e' | '7450'): SprTable {
  const counters = COUNTERS.slice(0, family === '604e' ? 4 : 6).map(
    ({ number }, at) => [`PMC${at + 1}`, number] as const,
  );
  const table: SprTable = {};
  for (const [name, number] of [...Object.entries(NUMBERS), ...counters]) {
    if (family === '604e' && number === NUMBERS.MMCR2) continue;
    const read = (cpu: Cpu): number => monitorOf(cpu).read(number);
    table[number] = { name, read, write: (cpu, value) => monitorOf(cpu).write(number, value) };
    if (family === '7450') table[number - MIRROR_DISTANCE] = { name: `U${name}`, only: 'read', read };
  }
  return table;
}
