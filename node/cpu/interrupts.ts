// The exceptions that no instruction causes, and the power-saving modes that they end.
import type { Cpu } from './cpu.js';
import type { Exception } from './description.js';
import type { Fault } from './mmu.js';
import { MSR, Slot } from './state.js';

interface Source {
  readonly exception: Exception;
  readonly ignoresEe?: boolean;
  /** It is a pin, which the core does not clear by taking the interrupt. */
  readonly isLevel?: boolean;
}

/** Most urgent first. */
const SOURCES = [
  { exception: 'machine check', ignoresEe: true },
  { exception: 'system reset', ignoresEe: true },
  { exception: 'system management interrupt', isLevel: true },
  { exception: 'external interrupt', isLevel: true },
  { exception: 'performance monitor' },
  { exception: 'decrementer interrupt' },
  { exception: 'thermal interrupt' },
] as const satisfies Source[];

export type Interrupt = (typeof SOURCES)[number]['exception'];

function maskOf(isIncluded: (source: Source) => boolean | undefined): number {
  return SOURCES.reduce((mask, source, index) => (isIncluded(source) ? mask | (0x80000000 >>> index) : mask), 0);
}

const MASKS = Object.fromEntries(
  SOURCES.map(({ exception }) => [exception, maskOf((source) => source.exception === exception)]),
) as Record<Interrupt, number>;
const UNMASKABLE = maskOf(({ ignoresEe }) => ignoresEe);
const LEVELS = maskOf(({ isLevel }) => isLevel);

export class Interrupts {
  /** How often one has begun to wait. */
  requests = 0;
  /** While it is set, MSR[EE] lets nothing in. */
  areDeferred = false;
  /** The pins that count again only once they have been negated. */
  private ignored = 0;
  /** Takes the pending machine check, unless that came from the pin. */
  private postedMachineCheck?: Fault;

  constructor(private readonly cpu: Cpu) {}

  get areDue(): boolean {
    return this.due !== 0;
  }

  /** A core that has no vector for it ignores it. */
  request(interrupt: Interrupt): void {
    if (!this.cpu.core.vectors[interrupt] || this.pending & MASKS[interrupt]) return;
    this.pending |= MASKS[interrupt];
    this.requests++;
  }

  /** What a pin does. */
  signal(interrupt: Interrupt, asserted: boolean): void {
    if (!asserted) {
      this.pending &= ~MASKS[interrupt];
      this.ignored &= ~MASKS[interrupt];
      return;
    }
    if (this.ignored & MASKS[interrupt]) return;
    this.request(interrupt);
    this.wakeThroughChip();
    this.cpu.pacer.stirred();
  }

  ignoreUntilNegated(pin: Interrupt): void {
    this.pending &= ~MASKS[pin];
    this.ignored |= MASKS[pin];
  }

  /** A machine check from within the core, which waits for the end of the instruction. */
  postMachineCheck(take: Fault): void {
    this.postedMachineCheck = take;
    this.signal('machine check', true);
  }

  /** One must be due. */
  take(): void {
    const { cpu } = this;
    const { exception } = SOURCES[Math.clz32(this.due)];
    this.pending &= LEVELS | ~MASKS[exception];
    cpu.timeBase.hold('sleep', false);
    const posted = this.postedMachineCheck;
    this.postedMachineCheck = undefined;
    if (posted) posted();
    else cpu.raise(exception, exception === 'machine check' ? cpu.core.machineCheckPin?.srr1 : 0);
  }

  /** When the decrementer ends an 8xx's doze, the core goes on without an exception (MPC850 manual 14.5.3). */
  decrementerExpired(): void {
    this.cpu.chip.decrementerExpired();
    if (!this.wakeThroughChip()) this.request('decrementer interrupt');
  }

  /** MSR[POW] is set. */
  savePowerIfAllowed(): void {
    const { cpu } = this;
    if (cpu.activity !== 'running') return;
    if (!cpu.core.powerMode) return this.dozeIfChipAllows();
    const mode = cpu.core.powerMode(cpu);
    if (!mode) return;
    cpu.activity = 'dozing';
    cpu.timeBase.hold('sleep', mode === 'sleep');
    cpu.announceMode();
  }

  /** Ends a doze if the chip agrees. */
  wakeThroughChip(): boolean {
    const { cpu } = this;
    if (cpu.activity !== 'dozing' || cpu.core.powerMode || !cpu.chip.wake()) return false;
    cpu.activity = 'running';
    return true;
  }

  private get pending(): number {
    return this.cpu.registers[Slot.pendingInterrupts] | 0;
  }

  private set pending(sources: number) {
    this.cpu.registers[Slot.pendingInterrupts] = sources;
  }

  private get due(): number {
    return this.cpu.msr & MSR.EE && !this.areDeferred ? this.pending : this.pending & UNMASKABLE;
  }

  private dozeIfChipAllows(): void {
    if (!this.cpu.chip.mayDoze() || this.due & MASKS['decrementer interrupt']) return;
    this.cpu.activity = 'dozing';
    this.cpu.announceMode();
    if (this.pending & MASKS['external interrupt']) this.wakeThroughChip();
  }
}
