// The serial peripheral interface, as master and as slave (manual, chapter 31). docs/cpm-buses.md has the board's wiring.
import { type Burst, MARK } from '../../../proto/serial/burst.js';
import { SerialPort } from '../../../proto/serial/port.js';
import { bit, field, type Register } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { SECOND, type Ticks } from '../../../sim/time.js';
import { CM } from '../descriptor-ring.js';
import { TXE } from '../events.js';
import { Source } from '../interrupt-controller.js';
import type { Pin } from '../ports.js';
import { LAST } from '../receiver.js';
import type { SharedParts } from '../shared-parts.js';
import type { Unit, Watcher } from '../unit.js';
import { type BusLayout, OV, Rings, UN } from './rings.js';
import { SpiEeprom } from './spi-eeprom.js';
import { answerTicks, lateAnswer, ones, outruns, pullDown, shiftIn, shiftOut } from './wires.js';

const LOOP = bit(1, 16);
const DIV16 = bit(4, 16);
const REV = bit(5, 16);
const MASTER = bit(6, 16);
const EN = bit(7, 16);
const STR = bit(0, 8);
const MME = bit(2, 8);
/** In both kinds of descriptor. */
const ME = bit(15, 16);

const SPI: BusLayout = {
  name: 'SPI',
  number: 5,
  parameters: 0x3d80,
  events: { offset: 0xaa6, size: 1, source: Source.spi },
  rxFormat: { reported: LAST | OV | ME, continuous: CM, errors: OV | ME },
  txFormat: { reported: UN | ME, continuous: CM, errors: UN | ME },
};

/** A burst is one character. Its sideband is the wire, and above that the number that the master gave the character. */
const [MOSI, MISO, NUMBER_SHIFT] = [0, 1, 8];
const SLAVE_CLOCKS_PER_BIT = 2;

/** A character that the master has sent, while the slave's is on its way. */
interface Exchange {
  readonly number: number;
  readonly due: Ticks;
  readonly input: Uint8Array;
  readonly endsMessage: boolean;
}

export class Spi implements Unit, Watcher {
  readonly layout = SPI;
  private readonly rings: Rings;
  private readonly SPMODE: Register;
  private readonly port: SerialPort;
  private readonly eeprom: SpiEeprom;
  private readonly SPISEL: Pin;
  private readonly eepromSelect: Pin;
  private readonly characterSent: Alarm;
  private readonly answerDue: Alarm;
  /** After a multimaster error, until EN is cleared. */
  private isLockedOut = false;
  /** The master's character in the shift register. */
  private output?: Uint8Array;
  private exchanges: Exchange[] = [];
  private charactersSent = 0;
  /** When the character in the shift register ends. Not whole, so that rounding does not add up. */
  private endsAt = 0;
  /** The slave's shift registers. */
  private slaveOutput?: Uint8Array;
  private slaveInput: number[] = [];

  constructor(private readonly shared: SharedParts) {
    const { bank, clock, ports } = shared;
    this.rings = new Rings(shared, SPI);
    this.eeprom = new SpiEeprom(shared);
    this.characterSent = clock.alarm(() => this.finishCharacter());
    this.answerDue = clock.alarm(() => this.collectAnswers());
    this.SPMODE = bank.add({
      SPMODE: { offset: 0xaa0, size: 2, writable: 0x7fff, write: (_, previous) => this.setMode(previous) },
      SPCOM: { offset: 0xaad, size: 1, writable: 0, write: (written) => written & STR && this.start() },
    }).SPMODE;

    this.SPISEL = ports.pin('PB31');
    this.eepromSelect = ports.pin('PB22');
    const linkSelect = ports.pin('PB16');
    const followLink = (): void => this.SPISEL.drive(!this.port.partnerRequestsToSend);
    this.port = new SerialPort(clock, shared.serialConnector('spi'), {
      onBurst: (burst) => this.hear(burst),
      onSignalChange: followLink,
    });
    followLink();
    for (const pulledUp of [this.eepromSelect, linkSelect]) pulledUp.drive(true);
    linkSelect.watch(() => this.port.requestToSend(!linkSelect.isHigh));
    this.eepromSelect.watch(() => this.eepromSelect.isHigh && this.eeprom.deselect());
    this.SPISEL.watch(() => this.followSelect());
  }

  command(opcode: number): boolean {
    return this.rings.command(opcode);
  }

  reset(): void {
    this.SPMODE.write(0, 0xffff);
    this.rings.reset();
  }

  onRamWrite(): void {
    this.sendIfReady(this.shared.clock.now);
  }

  facesLink(offset: number, isWrite: boolean): boolean {
    return this.rings.facesLink(offset, isWrite);
  }

  private get role(): 'master' | 'slave' | undefined {
    if (!this.SPMODE.has(EN) || this.isLockedOut) return undefined;
    return this.SPMODE.has(MASTER) ? 'master' : 'slave';
  }

  private get isSelected(): boolean {
    return this.SPISEL.isDedicated && !this.SPISEL.isHigh;
  }

  private get characterBits(): number {
    return field(this.SPMODE.value, 8, 11, 16) + 1;
  }

  private get bitTicks(): number {
    const clocks = 4 * (field(this.SPMODE.value, 12, 15, 16) + 1) * (this.SPMODE.has(DIV16) ? 16 : 1);
    return (clocks * SECOND) / this.shared.clocks.baudRateHertz;
  }

  private setMode(previous: number): void {
    const isEnabled = this.SPMODE.has(EN);
    if ((previous ^ this.SPMODE.value) & (EN | MASTER)) this.abort();
    if (!isEnabled) this.isLockedOut = false;
    else if (this.characterBits < 4) this.shared.warn('SPI: SPMODE[LEN] is below 3, which makes the chip erratic');
    this.shared.watchers.set(this, isEnabled);
    if (this.role === 'master') this.followSelect();
  }

  private abort(): void {
    this.characterSent.cancel();
    this.answerDue.cancel();
    this.exchanges = [];
    this.slaveInput = [];
    this.rings.stop();
  }

  private start(): void {
    if (!this.role) return;
    this.rings.start();
    if (this.role === 'slave') this.rings.isStarted = true;
    this.sendIfReady(this.shared.clock.now);
  }

  private followSelect(): void {
    const { rings } = this;
    if (this.role === 'slave' && !this.isSelected) {
      this.slaveInput = [];
      rings.closeRxBuffer(LAST);
    } else if (this.role === 'master' && this.isSelected) {
      if (rings.canSend) rings.closeTxBuffer(ME);
      rings.closeRxBuffer(ME);
      rings.events.raise(MME);
      this.abort();
      this.isLockedOut = true;
    }
  }

  /** A character of more than eight bits is a whole byte and the low bits of the next, each in REV's order (31.4.1.2). */
  private takeCharacter(): Uint8Array | undefined {
    const { characterBits } = this;
    const bytes = this.rings.take(characterBits > 8 ? 2 : 1);
    if (!bytes) return undefined;
    const bits = new Uint8Array(characterBits);
    bytes.forEach((byte, i) =>
      bits.set(shiftOut(byte, Math.min(8, characterBits - 8 * i), this.SPMODE.has(REV)), 8 * i),
    );
    return bits;
  }

  private storeCharacter(bits: Uint8Array, report: number): void {
    const parts = bits.length > 8 ? [bits.subarray(0, 8), bits.subarray(8)] : [bits];
    const bytes = Uint8Array.from(parts, (part) => shiftIn(part, this.SPMODE.has(REV)));
    this.rings.store(bytes, report);
  }

  /** The master's clock waits for a buffer that is not ready, so it has no underrun. */
  private sendIfReady(from: number): void {
    if (this.role !== 'master' || this.characterSent.isSet || !this.rings.canSend) return;
    if (this.exchanges.at(-1)?.endsMessage) return;
    this.output = this.takeCharacter();
    this.endsAt = from + this.characterBits * this.bitTicks;
    this.characterSent.at(Math.ceil(this.endsAt));
  }

  private finishCharacter(): void {
    const { rings, port, output = ones(0) } = this;
    const number = (this.charactersSent = (this.charactersSent + 1) & 0xffff);
    const fromEeprom = output.map((level) => (this.eepromSelect.isHigh ? 1 : this.eeprom.shift(level)));
    const endsMessage = rings.isAtEndOfBuffer && rings.isLastBuffer;
    if (output.length > 0) port.send(burstOn(MOSI, number, output, this.bitTicks));
    const input = this.SPMODE.has(LOOP) ? output : fromEeprom;
    this.exchanges.push({ number, input, endsMessage, due: this.shared.clock.now + answerTicks(port) });
    if (rings.isAtEndOfBuffer && !endsMessage) rings.closeTxBuffer();
    this.collectAnswers();
    this.sendIfReady(this.endsAt);
  }

  /** The clock does not wait for the link, so what a master receives lags behind what it sends. */
  private collectAnswers(): void {
    const { exchanges, rings } = this;
    while (exchanges.length > 0 && exchanges[0].due <= this.shared.clock.now) {
      const { input, endsMessage } = exchanges.shift()!;
      if (input.length > 0) this.storeCharacter(input, endsMessage ? LAST : 0);
      if (!endsMessage) continue;
      rings.closeRxBuffer(LAST);
      rings.closeTxBuffer();
    }
    if (exchanges.length > 0) this.answerDue.at(exchanges[0].due);
  }

  private hear({ bits, bitTicks, sideband }: Required<Burst>): void {
    const number = sideband >>> NUMBER_SHIFT;
    if (sideband & MISO) return this.hearAnswer(number, bits);
    if (this.role !== 'slave' || !this.isSelected) return;
    const overrun = outruns(bitTicks, SLAVE_CLOCKS_PER_BIT, SECOND / this.shared.clocks.baudRateHertz);
    const answer = bits.map((level) => this.shiftAsSlave(level, overrun));
    this.port.send(burstOn(MISO, number, answer, bitTicks));
  }

  private hearAnswer(number: number, bits: Uint8Array): void {
    if (this.role !== 'master' || this.SPMODE.has(LOOP)) return;
    const exchange = this.exchanges.find((exchange) => exchange.number === number);
    if (exchange) return pullDown(exchange.input, bits);
    this.port.status.dropped++;
    this.shared.warn(lateAnswer('SPI'));
  }

  /** Bit by bit, since the master's characters may have another length. */
  private shiftAsSlave(level: number, overrun: boolean): number {
    const { rings, slaveInput } = this;
    if (slaveInput.length === 0) this.loadAsSlave();
    const output = this.slaveOutput?.[slaveInput.length] ?? 1;
    slaveInput.push(this.SPMODE.has(LOOP) ? output : level);
    if (slaveInput.length < this.characterBits) return output;
    this.storeCharacter(Uint8Array.from(slaveInput.splice(0)), overrun ? OV : 0);
    if (this.slaveOutput && rings.canSend && rings.isAtEndOfBuffer) {
      rings.closeTxBuffer(rings.isLastBuffer || rings.tx.nextIsOwned ? 0 : UN);
    }
    return output;
  }

  private loadAsSlave(): void {
    const { rings } = this;
    if (rings.isStarted && !rings.canSend) rings.events.raise(TXE);
    this.slaveOutput = rings.canSend ? (this.takeCharacter() ?? ones(0)) : undefined;
  }
}

function burstOn(wire: number, number: number, bits: Uint8Array, bitTicks: number): Burst {
  return { bits, bitTicks, idle: MARK, framing: 'spi', sideband: (number << NUMBER_SHIFT) | wire };
}
