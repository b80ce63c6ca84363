// The I2C controller's registers, and the bus that joins its master to its slave, the EEPROM and the link (chapter 33).
import { SerialPort } from '../../../proto/serial/port.js';
import { bit, field, type Register } from '../../../sim/registers.js';
import { SECOND, type Ticks } from '../../../sim/time.js';
import { Source } from '../interrupt-controller.js';
import { LAST } from '../receiver.js';
import type { SharedParts } from '../shared-parts.js';
import type { Unit } from '../unit.js';
import { burstOf, CLOCKS_PER_BYTE, Step, type Transfer, transferIn } from './i2c-bus.js';
import { I2cEeprom } from './i2c-eeprom.js';
import { CL, I2cMaster } from './i2c-master.js';
import { I2cSlave, NAK, REVD } from './i2c-slave.js';
import { type BusLayout, OV, Rings, UN } from './rings.js';
import { answerTicks, lateAnswer, shiftIn, shiftOut } from './wires.js';

const EN = bit(7, 8);
const STR = bit(0, 8);
const MASTER = bit(7, 8);

const I2C: BusLayout = {
  name: 'I2C',
  number: 1,
  parameters: 0x3c80,
  events: { offset: 0x870, size: 1, source: Source.i2c },
  rxFormat: { reported: LAST | OV, continuous: 0, errors: 0 },
  txFormat: { reported: NAK | UN | CL, continuous: 0, errors: 0 },
};

export class I2c implements Unit {
  readonly layout = I2C;
  private readonly registers: Record<'I2MOD' | 'I2ADD' | 'I2BRG' | 'I2COM', Register>;
  private readonly rings: Rings;
  private readonly port: SerialPort;
  private readonly eeprom: I2cEeprom;
  private readonly master: I2cMaster;
  private readonly slave: I2cSlave;
  /** The byte that the slave heard last, to know it again from a second master. */
  private heard?: { index: number; at: Ticks; answer?: Uint8Array };

  constructor(private readonly shared: SharedParts) {
    const { bank, clock, ports } = shared;
    this.registers = bank.add({
      I2MOD: { offset: 0x860, size: 1, writable: 0x3f, write: () => this.setMode() },
      I2ADD: { offset: 0x864, size: 1, writable: 0xfe },
      I2BRG: { offset: 0x868, size: 1, reset: 0xff },
      I2COM: { offset: 0x86c, size: 1, writable: MASTER, write: (written) => written & STR && this.start() },
    });
    this.rings = new Rings(shared, I2C);
    this.eeprom = new I2cEeprom(shared);
    this.slave = new I2cSlave(this.rings, this.registers);
    this.master = new I2cMaster(clock, this.rings, {
      bitTicks: () => this.bitTicks,
      msbFirst: () => !this.registers.I2MOD.has(REVD),
      answerTicks: () => answerTicks(this.port),
      announce: (transfer) => this.port.announce(burstOf(transfer)),
      send: (transfer) => this.send(transfer),
    });
    this.port = new SerialPort(clock, shared.serialConnector('i2c'), {
      onBurst: (burst) => this.hear(transferIn(burst)),
      onBurstStart: (burst) => this.master.hearRivalBegin(transferIn(burst)),
    });
    for (const pulledUp of ['PB26', 'PB27'] as const) ports.pin(pulledUp).drive(true);
  }

  command(opcode: number): boolean {
    return this.rings.command(opcode);
  }

  reset(): void {
    for (const register of Object.values(this.registers)) register.write(register.resetValue, 0xff);
    this.rings.reset();
  }

  private get isEnabled(): boolean {
    return this.registers.I2MOD.has(EN);
  }

  private get bitTicks(): number {
    const { I2MOD, I2BRG } = this.registers;
    return ((32 >> field(I2MOD.value, 5, 6, 8)) * 2 * (I2BRG.value + 3) * SECOND) / this.shared.clocks.baudRateHertz;
  }

  private setMode(): void {
    this.shared.watchers.set(this.rings, this.isEnabled);
    if (this.isEnabled) return;
    this.master.abort();
    this.slave.release();
    this.rings.stop();
  }

  private start(): void {
    if (!this.isEnabled || this.master.hasBus) return;
    this.rings.start();
    if (this.registers.I2COM.has(MASTER)) this.master.start();
  }

  private send(transfer: Transfer): (Uint8Array | undefined)[] {
    this.port.send(burstOf(transfer));
    return [this.askEeprom(transfer), this.askSlave(transfer, true)];
  }

  private askEeprom({ step, bits }: Transfer): Uint8Array | undefined {
    const { eeprom } = this;
    if (step === Step.stop) return void eeprom.stop();
    if (step === Step.read) return shiftOut(eeprom.read() ?? 0xff, 8, true);
    const byte = shiftIn(bits, true);
    return Uint8Array.of((step === Step.address ? eeprom.start(byte) : eeprom.write(byte)) ? 0 : 1);
  }

  private askSlave(transfer: Transfer, isOwn: boolean): Uint8Array | undefined {
    const { heard, shared } = this;
    const { index, bitTicks } = transfer;
    const at = shared.clock.now;
    if (heard?.index === index && at - heard.at < CLOCKS_PER_BYTE * bitTicks) return heard.answer;
    this.heard = { index, at, answer: this.slave.answer(transfer, isOwn, SECOND / shared.clocks.baudRateHertz) };
    return this.heard.answer;
  }

  private hear(transfer: Transfer): void {
    if (transfer.step === Step.answer) return this.hearAnswer(transfer);
    this.master.hearRival(transfer);
    const bits = this.isEnabled ? this.askSlave(transfer, false) : undefined;
    if (bits) this.port.send(burstOf({ ...transfer, step: Step.answer, bits }));
  }

  private hearAnswer(answer: Transfer): void {
    if (this.master.hearAnswer(answer) || !this.master.isAlone) return;
    this.port.status.dropped++;
    this.shared.warn(lateAnswer('I2C'));
  }
}
