// The CP's table of sixteen timers, and the PWM that pairs of them make (manual, 18.7). They keep the core's time.
import { bit, field } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { SECOND } from '../../../sim/time.js';
import { type Parameter, ParameterRam } from '../dual-port-ram.js';
import { Events } from '../events.js';
import { Source } from '../interrupt-controller.js';
import type { PinName } from '../ports.js';
import type { SharedParts } from '../shared-parts.js';
import type { Unit } from '../unit.js';

const PARAMETERS = 0x3db0;
const TM_BASE: Parameter = [0x0, 2];
const R_TMR: Parameter = [0x4, 2];
const R_TMV: Parameter = [0x6, 2];
const TM_CMD: Parameter = [0x8, 4];
const TM_CNT: Parameter = [0xc, 4];
const [V, R, PWM] = [bit(0), bit(1), bit(2)];

const SET_TIMER = 8;
const TIME = bit(0, 16);
const CLOCKS_PER_STEP = 1024;
const TIMERS = 16;
/** An entry is the initial count and then the current one. */
const [ENTRY_BYTES, CURRENT] = [4, 2];
/** By pair of timers (table 18-13). */
const PWM_PINS: (PinName | undefined)[] = ['PB23', 'PB22', undefined, undefined, 'PB19', 'PB18', 'PB17', 'PB16'];

export class RiscTimers implements Unit {
  readonly layout = { name: 'the RISC timers', number: 5 };
  private readonly parameters: ParameterRam;
  private readonly events: Events;
  private readonly tick: Alarm;
  /** One bit for each timer that makes the high part of a waveform. */
  private modulating = 0;
  /** The time of the next tick. Not whole, so that rounding does not add up. */
  private due = 0;

  constructor(private readonly shared: SharedParts) {
    this.parameters = new ParameterRam(shared.ram, PARAMETERS);
    this.events = new Events(shared.bank, shared.interrupts, { offset: 0x9d6, size: 2, source: Source.riscTimers });
    this.tick = shared.coreClock.alarm(() => this.scan());
  }

  configure(): void {
    if (!this.shared.RCCR.has(TIME)) return this.tick.cancel();
    if (this.tick.isSet) return;
    this.due = this.shared.coreClock.now;
    this.awaitTick();
  }

  command(opcode: number): boolean {
    if (opcode !== SET_TIMER) return false;
    const command = this.parameters.get(TM_CMD);
    const timer = field(command, 12, 15);
    const isValid = (command & V) !== 0;
    this.mark(R_TMV, timer, isValid);
    this.modulating &= ~(1 << timer);
    if (!isValid) return true;
    this.mark(R_TMR, timer, (command & R) !== 0);
    this.shared.ram.write(this.entry(timer), 2, command);
    this.reload(timer);
    if (command & PWM && timer % 2 === 0) {
      this.modulating |= 1 << timer;
      this.driveWaveform(timer, true);
    }
    return true;
  }

  reset(): void {
    this.tick.cancel();
    this.modulating = 0;
    for (const parameter of [R_TMR, R_TMV]) this.parameters.set(parameter, 0);
    this.events.reset();
  }

  private awaitTick(): void {
    const { RCCR, hertz } = this.shared;
    this.due += ((field(RCCR.value, 2, 7, 16) + 1) * CLOCKS_PER_STEP * SECOND) / hertz;
    this.tick.at(Math.ceil(this.due));
  }

  private scan(): void {
    const { ram, sdma } = this.shared;
    this.awaitTick();
    if (sdma.halted) return;
    const valid = this.parameters.get(R_TMV);
    for (let timer = 0; timer < TIMERS && valid >> timer !== 0; timer++) {
      if (!(valid & (1 << timer))) continue;
      const count = ram.read(this.entry(timer) + CURRENT, 2);
      if (count === 0) this.expire(timer);
      else ram.write(this.entry(timer) + CURRENT, 2, count - 1);
    }
    this.parameters.increment(TM_CNT);
  }

  private expire(timer: number): void {
    this.events.raise(1 << timer);
    if (this.parameters.get(R_TMR) & (1 << timer)) this.reload(timer);
    else this.mark(R_TMV, timer, false);

    const even = timer & ~1;
    if (!(this.modulating & (1 << even))) return;
    this.driveWaveform(even, timer !== even);
    if (timer === even) return;
    this.reload(even);
    this.mark(R_TMV, even, true);
  }

  private driveWaveform(even: number, high: boolean): void {
    const name = PWM_PINS[even / 2];
    if (name) this.shared.ports.pin(name).setLatch(high);
  }

  private reload(timer: number): void {
    const { ram } = this.shared;
    ram.write(this.entry(timer) + CURRENT, 2, ram.read(this.entry(timer), 2));
  }

  private entry(timer: number): number {
    return this.parameters.get(TM_BASE) + ENTRY_BYTES * timer;
  }

  private mark(parameter: Parameter, timer: number, on: boolean): void {
    const others = this.parameters.get(parameter) & ~(1 << timer);
    this.parameters.set(parameter, on ? others | (1 << timer) : others);
  }
}
