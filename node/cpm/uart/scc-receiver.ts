// What an SCC in UART mode does with the characters that it receives (manual, 22.8 to 22.10 and 22.15).
import type { Burst } from '../../../proto/serial/burst.js';
import { bit } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { controlEntryOf } from '../control-characters.js';
import type { StatusFormat } from '../descriptor-ring.js';
import type { Parameter } from '../dual-port-ram.js';
import { ReceiveFifo } from '../receive-fifo.js';
import type { Scc } from '../scc.js';
import { hasParityError, lowBits } from './character.js';
import { type Character, type CharacterFormat, CharacterSampler, type SamplerClient } from './sampler.js';
import { PSMR, type UartSettings } from './scc-settings.js';

const MAX_IDL: Parameter = [0x38, 2];
const PAREC: Parameter = [0x3e, 2];
const FRMEC: Parameter = [0x40, 2];
const NOSEC: Parameter = [0x42, 2];
const BRKEC: Parameter = [0x44, 2];
const BRKLN: Parameter = [0x46, 2];
const UADDR1: Parameter = [0x48, 2];
const UADDR2: Parameter = [0x4a, 2];
const CHARACTER1 = 0x50;
const RCCR: Parameter = [0x62, 2];
const RLBC: Parameter = [0x64, 2];

const CHARACTER = { R: bit(1, 16) };
export const SCCE = { AB: bit(6, 16), IDL: bit(7, 16), BRKE: bit(9, 16), BRKS: bit(10, 16), CCR: bit(12, 16) };
const RXBD = { C: bit(4, 16), A: bit(5, 16), CM: bit(6, 16), ID: bit(7, 16), AM: bit(8, 16) };
const ERROR = { BR: bit(10, 16), FR: bit(11, 16), PR: bit(12, 16), OV: bit(14, 16), CD: bit(15, 16) };
const ERRORS = ERROR.BR | ERROR.FR | ERROR.PR | ERROR.OV | ERROR.CD;

export const UART_RX_FORMAT: StatusFormat = {
  reported: RXBD.C | RXBD.A | RXBD.ID | RXBD.AM | ERRORS,
  continuous: RXBD.CM,
  errors: ERRORS,
};

/** Table B-1. */
const MOST_BITS_PER_SECOND = 2.4e6;

export class SccUartReceiver implements SamplerClient {
  readonly sampler: CharacterSampler;
  private readonly fifo: ReceiveFifo;
  private isRunning = false;
  private isHunting = false;
  private startBitTicks = 0;
  private readonly startBitEnds: Alarm;

  constructor(
    private readonly scc: Scc,
    private readonly settings: UartSettings,
  ) {
    const { clock } = scc.shared;
    this.sampler = new CharacterSampler(clock, scc.line, this);
    this.fifo = new ReceiveFifo(scc, MOST_BITS_PER_SECOND);
    this.startBitEnds = clock.alarm(() => this.lockBaudRate());
  }

  get characterFormat(): CharacterFormat {
    const { line } = this.scc;
    const { settings } = this;
    return {
      bitTicks: line.bitTicks('rx'),
      clocksPerBit: line.format.rx.clocksPerBit,
      width: settings.width,
      stopBits: settings.stopBits,
      takesZeroStopBits: this.takesZeroStopBits,
    };
  }

  get idleLimit(): number {
    return this.scc.parameters.get(MAX_IDL);
  }

  run(isRunning: boolean): void {
    if (isRunning && !this.isRunning) this.isHunting = this.settings.matchesAddresses;
    this.isRunning = isRunning;
    this.sampler.run(isRunning);
  }

  hunt(): void {
    this.isHunting = this.settings.isMultidrop || !this.sampler.isIdle;
  }

  loseCarrier(): void {
    if (this.sampler.restart()) this.close(ERROR.CD);
  }

  onBurstStart(burst: Burst): void {
    this.sampler.onBurstStart();
    if (this.measureStartBit(burst)) this.startBitEnds.after(Math.ceil(this.startBitTicks));
  }

  onBurst(burst: Burst): void {
    if (this.measureStartBit(burst)) this.lockBaudRate();
    this.sampler.onBurst(burst);
  }

  onCharacter({ value, lacksStopBit, isNoisy }: Character): void {
    const { scc, settings } = this;
    const { dataBits } = settings;
    const character = lowBits(value, dataBits);
    const isAddress = settings.isMultidrop && ((value >> dataBits) & 1) === 1;
    if (this.isHunting && !isAddress) return;
    this.isHunting = false;

    if (isNoisy) scc.parameters.increment(NOSEC);
    let errors = this.fifo.accepts(settings.characterLength, scc.fifoBytes('rx')) ? 0 : ERROR.OV;
    if (lacksStopBit) errors |= this.count(FRMEC, ERROR.FR);
    else if (hasParityError(value, settings.checkedBits, settings.parity('rx'))) errors |= this.count(PAREC, ERROR.PR);

    if (isAddress) this.takeAddress(character, errors);
    else if (errors) this.store(character, errors);
    else this.takeData(character);
  }

  onBreakStart(): void {
    this.scc.parameters.increment(BRKEC);
    this.close(ERROR.BR);
    this.scc.events.raise(SCCE.BRKS);
  }

  onBreakEnd(characters: number, bits: number): void {
    const { parameters, events } = this.scc;
    parameters.set(BRKLN, characters);
    if (this.takesZeroStopBits) parameters.set(RLBC, 0xffff >> bits);
    events.raise(SCCE.BRKE);
  }

  onIdleChange(): void {
    if (this.sampler.isIdle && !this.settings.isMultidrop) this.isHunting = false;
    this.scc.events.raise(SCCE.IDL);
  }

  onIdleTimeout(): void {
    this.close(RXBD.ID);
  }

  private get takesZeroStopBits(): boolean {
    return this.settings.has(PSMR.RZS) && this.settings.has(PSMR.SYN);
  }

  private count(counter: Parameter, error: number): number {
    this.scc.parameters.increment(counter);
    this.scc.line.port.status.invalidCharacters++;
    return error;
  }

  private takeAddress(address: number, errors: number): void {
    const { parameters, receiver } = this.scc;
    this.close(0);
    if (!this.settings.matchesAddresses) {
      receiver.markBuffer(RXBD.A);
      return this.store(address, errors);
    }
    const match = [UADDR1, UADDR2].findIndex((own) => (parameters.get(own) & 0xff) === address);
    this.isHunting = match < 0 || errors !== 0;
    receiver.markBuffer(this.isHunting ? 0 : RXBD.A | (match === 0 ? RXBD.AM : 0));
  }

  private takeData(character: number): void {
    const { parameters, events } = this.scc;
    const entry = controlEntryOf(parameters, CHARACTER1, character);
    if (entry === undefined) return this.store(character, 0);
    if (!(entry & CHARACTER.R)) return this.store(character, RXBD.C);
    parameters.set(RCCR, character);
    events.raise(SCCE.CCR);
  }

  private store(character: number, report: number): void {
    const { receiver, line } = this.scc;
    if (receiver.storeCharacter(UART_RX_FORMAT, Uint8Array.of(character), report)) return this.huntAfter(report);
    line.port.status.dropped++;
    if (this.settings.isMultidrop) this.hunt();
  }

  private close(report: number): void {
    this.scc.receiver.closeIfOpen(UART_RX_FORMAT, report);
    this.huntAfter(report & ERROR.CD);
  }

  private huntAfter(report: number): void {
    if (report & ERRORS && this.settings.matchesAddresses) this.hunt();
  }

  /** For autobaud (20.4.2): the first low stretch is taken for one bit. False if no generator waits for it. */
  private measureStartBit({ bits, bitTicks }: Burst): boolean {
    const first = bits.indexOf(0);
    if (first < 0 || !this.isRunning || !this.scc.shared.clocks.awaitsBaudRate(this.scc.layout.name)) return false;
    const end = bits.indexOf(1, first);
    this.startBitTicks = ((end < 0 ? bits.length : end) - first) * bitTicks;
    return true;
  }

  private lockBaudRate(): void {
    const { shared, layout, line, events } = this.scc;
    if (!shared.clocks.awaitsBaudRate(layout.name)) return;
    shared.clocks.lockBaudRate(layout.name, this.startBitTicks, line.port.settings.hertz);
    events.raise(SCCE.AB);
  }
}
