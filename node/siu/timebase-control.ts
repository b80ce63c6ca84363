// TBSCR and the reference registers of the time base: section 10.9 of the MPC850 manual.
import { bit, copyValues, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import type { TimeBase } from '../cpu/timebase.js';
import type { LevelRequest } from './interrupt-controller.js';

const TBSCR = { TBIRQ: 0xff00, TBF: bit(14, 16), TBE: bit(15, 16) };
const REFERENCES = [
  { name: 'TBREFA', status: bit(8, 16), enable: bit(12, 16) },
  { name: 'TBREFB', status: bit(9, 16), enable: bit(13, 16) },
] as const;
const [A, B] = REFERENCES;

export class TimeBaseControl {
  private readonly registers: Record<'TBSCR' | 'TBREFA' | 'TBREFB', Register>;
  private readonly alarms: Alarm[];
  private isFrozen = false;

  constructor(
    bank: RegisterBank,
    clock: Clock,
    private readonly timeBase: TimeBase,
    private readonly interrupt: LevelRequest,
    /** A reference was reached whose interrupt is enabled. */
    private readonly expired: () => void,
  ) {
    this.registers = bank.add({
      TBSCR: {
        offset: 0x200,
        size: 2,
        w1c: A.status | B.status,
        writable: TBSCR.TBIRQ | A.enable | B.enable | TBSCR.TBF | TBSCR.TBE,
        write: () => this.controlWritten(),
      },
      TBREFA: { offset: 0x204, write: () => this.watchAll() },
      TBREFB: { offset: 0x208, write: () => this.watchAll() },
    });
    this.alarms = REFERENCES.map((_, index) => clock.alarm(() => this.matched(index)));
    timeBase.onChange = () => this.watchAll();
  }

  continueFrom(old: TimeBaseControl): void {
    copyValues(old.registers, this.registers);
    this.timeBase.continueFrom(old.timeBase);
    this.updateInterrupt();
  }

  freeze(frozen: boolean): void {
    this.isFrozen = frozen;
    this.timeBase.hold('freeze', frozen && this.registers.TBSCR.has(TBSCR.TBF));
  }

  private controlWritten(): void {
    this.freeze(this.isFrozen);
    this.timeBase.setRunning(this.registers.TBSCR.has(TBSCR.TBE));
    this.updateInterrupt();
  }

  private matched(index: number): void {
    const { status, enable } = REFERENCES[index];
    this.registers.TBSCR.set(status);
    if (this.registers.TBSCR.has(enable)) this.expired();
    this.watch(index);
    this.updateInterrupt();
  }

  private watchAll(): void {
    REFERENCES.forEach((_, index) => this.watch(index));
  }

  private watch(index: number): void {
    this.timeBase.alarmAtLower(this.alarms[index], this.registers[REFERENCES[index].name].value);
  }

  private updateInterrupt(): void {
    const control = this.registers.TBSCR;
    const requested = REFERENCES.some(({ status, enable }) => control.has(status) && control.has(enable));
    this.interrupt(requested ? control.value >>> 8 : 0);
  }
}
