// The DEU (MPC180 manual, chapter 4).
import { bit, type Register, RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import { cyclesToTicks } from '../../sim/time.js';
import type { Counter } from '../board.js';
import { type Block, cipherBlock, DES_ROUNDS, type KeySchedule, scheduleKey } from './des.js';
import type { ExecutionUnit, Mpc180Context } from './unit.js';

const DCR = { CBC: bit(29), XDES: bit(30), ENCRYPT: bit(31) };
const DSR = { IRDY: bit(30), ORDY: bit(31) };
const DCFG = { RST: bit(30), IMSK: bit(31) };

/** The name of a 64-bit value that has a left and a right register. */
type Pair = 'KEY1' | 'KEY2' | 'KEY3' | 'IV' | 'DATAIN' | 'DATAOUT';
type RegisterName = 'DCR' | 'DSR' | 'DCFG' | `${Pair}_${'L' | 'R'}`;

/** A block passes through three stages: DATAIN, the working register and DATAOUT (4.1.3). */
export class DesUnit implements ExecutionUnit {
  private readonly bank = new RegisterBank();
  private readonly registers: Record<RegisterName, Register>;
  private readonly roundsDone: Alarm;
  private readonly blocks: Counter;
  private readonly working: Block = { left: 0, right: 0 };
  private workingIsFull = false;
  /** One schedule for DES and three for triple DES. Undefined when the registers have changed. */
  private schedules: KeySchedule[] | undefined;

  constructor(private readonly context: Mpc180Context) {
    this.registers = this.bank.add(this.registerTable());
    this.roundsDone = context.clock.alarm(() => this.advance());
    this.blocks = context.counter('mpc180DesBlocks');
  }

  get isBusy(): boolean {
    return this.roundsDone.isSet;
  }

  read(offset: number): number | undefined {
    return this.bank.read(offset, 4);
  }

  write(offset: number, value: number): boolean {
    return this.bank.write(offset, 4, value);
  }

  acceptsInput(): boolean {
    return this.registers.DSR.has(DSR.IRDY);
  }

  hasOutput(): boolean {
    return this.registers.DSR.has(DSR.ORDY);
  }

  reset(): void {
    for (const register of Object.values(this.registers)) register.reset();
    this.roundsDone.cancel();
    this.workingIsFull = false;
    this.schedules = undefined;
    this.advance();
  }

  private registerTable(): Record<RegisterName, RegisterSpec> {
    const key = (offset: number): RegisterSpec => ({ offset, write: (now, before) => this.onKeyWrite(now !== before) });
    // Section 4.1.4: the first key goes to the third as well, which makes two-key triple DES.
    const firstKey = (offset: number, third: RegisterName): RegisterSpec => ({
      offset,
      write: (now, before) => {
        this.onKeyWrite(now !== before || now !== this.registers[third].value);
        this.registers[third].value = now;
      },
    });
    const iv = (offset: number): RegisterSpec => ({ offset, write: () => this.warnIfBusy('the IV') });
    return {
      DCR: {
        offset: 0x00,
        writable: DCR.CBC | DCR.XDES | DCR.ENCRYPT,
        write: (now, before) => {
          if ((now ^ before) & DCR.XDES) this.schedules = undefined;
        },
      },
      DSR: { offset: 0x04, reset: DSR.IRDY, writable: 0 },
      KEY1_R: firstKey(0x08, 'KEY3_R'),
      KEY1_L: firstKey(0x0c, 'KEY3_L'),
      KEY2_R: key(0x10),
      KEY2_L: key(0x14),
      KEY3_R: key(0x18),
      KEY3_L: key(0x1c),
      IV_R: iv(0x20),
      IV_L: iv(0x24),
      DATAIN_R: { offset: 0x28 },
      DATAIN_L: { offset: 0x2c, write: () => this.acceptInput() },
      DATAOUT_R: { offset: 0x30, writable: 0 },
      DATAOUT_L: { offset: 0x34, writable: 0, read: (stored) => this.releaseOutput(stored) },
      DCFG: {
        offset: 0x38,
        reset: DCFG.IMSK,
        writable: DCFG.IMSK,
        write: (written) => (written & DCFG.RST ? this.reset() : this.advance()),
      },
    };
  }

  private onKeyWrite(changed: boolean): void {
    this.warnIfBusy('a key');
    if (changed) this.schedules = undefined;
  }

  private warnIfBusy(what: string): void {
    if (this.roundsDone.isSet) this.context.warn(`MPC180 DEU: writing ${what} during a block corrupts it on the chip`);
  }

  private acceptInput(): void {
    if (!this.registers.DSR.has(DSR.IRDY)) this.context.warn('MPC180 DEU: a block in DATAIN was overwritten');
    this.registers.DSR.set(DSR.IRDY, false);
    this.advance();
  }

  private releaseOutput(left: number): number {
    this.registers.DSR.set(DSR.ORDY, false);
    this.advance();
    return left;
  }

  /** Moves each block to the next stage if that is free, and updates the interrupt. */
  private advance(): void {
    const { DSR: status, DCFG: configuration, DATAOUT_L, DATAOUT_R } = this.registers;
    if (this.workingIsFull && !this.roundsDone.isSet && !status.has(DSR.ORDY)) {
      DATAOUT_L.value = this.working.left >>> 0;
      DATAOUT_R.value = this.working.right >>> 0;
      this.workingIsFull = false;
      status.set(DSR.ORDY);
    }
    if (!this.workingIsFull && !status.has(DSR.IRDY)) {
      this.startBlock();
      this.workingIsFull = true;
      status.set(DSR.IRDY);
    }
    this.context.interrupt(status.has(DSR.ORDY) && !configuration.has(DCFG.IMSK));
  }

  private startBlock(): void {
    const { working } = this;
    const { DCR: control, DATAIN_L, DATAIN_R, IV_L, IV_R } = this.registers;
    const [encrypt, chained] = [control.has(DCR.ENCRYPT), control.has(DCR.CBC)];
    const schedules = (this.schedules ??= this.scheduleKeys());
    working.left = DATAIN_L.value | 0;
    working.right = DATAIN_R.value | 0;
    if (chained && encrypt) this.addIv();
    cipherBlock(working, schedules, encrypt);
    if (chained) {
      if (!encrypt) this.addIv();
      IV_L.value = encrypt ? working.left >>> 0 : DATAIN_L.value;
      IV_R.value = encrypt ? working.right >>> 0 : DATAIN_R.value;
    }
    this.blocks.value++;
    this.roundsDone.after(cyclesToTicks(DES_ROUNDS * schedules.length, this.context.hertz));
  }

  private addIv(): void {
    this.working.left ^= this.registers.IV_L.value;
    this.working.right ^= this.registers.IV_R.value;
  }

  private scheduleKeys(): KeySchedule[] {
    const { registers } = this;
    const keys: Pair[] = registers.DCR.has(DCR.XDES) ? ['KEY1', 'KEY2', 'KEY3'] : ['KEY1'];
    return keys.map((key) => scheduleKey({ left: registers[`${key}_L`].value, right: registers[`${key}_R`].value }));
  }
}
