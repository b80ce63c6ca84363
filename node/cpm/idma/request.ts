// A DREQ input (manual, 19.3.6 and 19.3.7). The board lets a peripheral, a port line and a timer each pull it low.
import { bit, type Register, type RegisterBank } from '../../../sim/registers.js';
import type { DmaPeripheral } from '../../memory/device.js';
import type { Pin } from '../ports.js';
import type { SharedParts } from '../shared-parts.js';
import type { Timers } from '../timers/timers.js';

const PCINT_OFFSET = 0x968;

/** DREQ0 and DREQ1, and what is wired to each. `levelMode` is RCCR[DRnM], and `fallingOnly` is PCINT[EDMn]. */
const WIRING = [
  { input: 'PC15', line: 'PD15', timer: 'PA6', levelMode: bit(9, 16), fallingOnly: bit(15, 16) },
  { input: 'PC14', line: 'PD14', timer: 'PA4', levelMode: bit(8, 16), fallingOnly: bit(14, 16) },
] as const;

export class Request {
  /** PCSO makes the pin a request, which is what activates the channel. */
  isEnabled = false;
  private readonly bank: RegisterBank;
  private readonly RCCR: Register;
  private isHeldLow = false;
  private wasAsserted = false;
  private hasEdge = false;

  constructor(
    private readonly index: number,
    { bank, ports, RCCR }: SharedParts,
    timers: Timers,
    private readonly peripheral: DmaPeripheral | undefined,
    onChange: () => void,
  ) {
    this.bank = bank;
    this.RCCR = RCCR;
    const wiring = WIRING[index];
    const [input, line, timer] = [wiring.input, wiring.line, wiring.timer].map((name) => ports.pin(name));
    const drivesLow = (pin: Pin): boolean => pin.direction === 1 && !pin.isHigh;
    const follow = (): void => {
      timers.followOutput(index, input.isSpecialInput && timer.isDedicated && timer.direction === 1);
      const wasEnabled = this.isEnabled;
      this.isEnabled = input.isSpecialInput;
      this.isHeldLow = (!line.isDedicated && drivesLow(line)) || (timer.isDedicated && drivesLow(timer));
      if (!wasEnabled) this.wasAsserted = this.wordsWanted > 0;
      if (wasEnabled || this.isEnabled) onChange();
    };
    for (const pin of [input, line, timer]) pin.watch(follow);
  }

  get isPending(): boolean {
    return this.isEnabled && (this.isLevelSensitive ? this.wordsWanted > 0 : this.hasEdge);
  }

  /** Whether the operands that it has asked for may go on being started. */
  get persists(): boolean {
    return this.isLevelSensitive && this.isPending;
  }

  /** How many operands of this size may move back to back, towards `left` bytes. This uses up an edge. */
  grant(operandBytes: number, left: number): number {
    this.hasEdge = false;
    if (!this.isLevelSensitive) return 1;
    const words = this.wordsWanted;
    const needed = Math.max(Math.ceil(left / operandBytes), 1);
    if (operandBytes <= 4) return Math.min(needed, words);
    return 4 * words >= left ? needed : Math.floor((4 * words) / operandBytes);
  }

  /** Looks for an edge. */
  sample(): void {
    if (!this.isEnabled) return;
    const asserted = this.wordsWanted > 0;
    if (asserted !== this.wasAsserted && !this.isLevelSensitive) {
      this.hasEdge ||= asserted || !(this.bank.read(PCINT_OFFSET, 2)! & WIRING[this.index].fallingOnly);
    }
    this.wasAsserted = asserted;
  }

  reset(): void {
    this.hasEdge = false;
  }

  private get isLevelSensitive(): boolean {
    return this.RCCR.has(WIRING[this.index].levelMode);
  }

  private get wordsWanted(): number {
    return this.isHeldLow ? Infinity : (this.peripheral?.wordsRequested(this.index) ?? 0);
  }
}
