// What an SCC in asynchronous HDLC mode does with the characters that it receives (manual, 25.3, 25.5 and 25.12).
import { CRC_CCITT } from '../../../proto/serial/crc.js';
import { bit } from '../../../sim/registers.js';
import { CM, type StatusFormat } from '../descriptor-ring.js';
import type { Parameter } from '../dual-port-ram.js';
import { ReceiveFifo } from '../receive-fifo.js';
import { FIRST, LAST } from '../receiver.js';
import type { Scc } from '../scc.js';
import { type Character, type CharacterFormat, CharacterSampler, type SamplerClient } from '../uart/sampler.js';
import { SCCE } from '../uart/scc-receiver.js';
import { countFrame } from './frame-count.js';
import { C_MASK, C_PRES } from './receiver.js';

export const BOF: Parameter = [0x3c, 2];
export const EOF: Parameter = [0x3e, 2];
export const ESC: Parameter = [0x40, 2];
const RXCTL_TBL: Parameter = [0x54, 4];

/** What an escaped character is XORed with. */
export const ESCAPED = 0x20;
export const DATA_BITS = 8;

const RXBD = { BRK: bit(8, 16), BOF: bit(9, 16), AB: bit(12, 16), CR: bit(13, 16), OV: bit(14, 16), CD: bit(15, 16) };
const ERRORS = 0x00cf;
export const ASYNC_RX_FORMAT: StatusFormat = {
  reported: LAST | FIRST | ERRORS,
  continuous: CM,
  errors: ERRORS & ~RXBD.CR,
};

/** Table B-1. */
const MOST_BITS_PER_SECOND = 3e6;

/** `table` is TXCTL_TBL or RXCTL_TBL. */
export function isMapped(character: number, table: number): boolean {
  return character < 32 && ((table >>> character) & 1) === 1;
}

export class AsyncHdlcReceiver implements SamplerClient {
  readonly sampler: CharacterSampler;
  private readonly fifo: ReceiveFifo;
  private isHunting = true;
  private followsEscape = false;
  private length = 0;
  private crc = 0;

  constructor(private readonly scc: Scc) {
    this.sampler = new CharacterSampler(scc.shared.clock, scc.line, this);
    this.fifo = new ReceiveFifo(scc, MOST_BITS_PER_SECOND);
  }

  get characterFormat(): CharacterFormat {
    const { line } = this.scc;
    return { bitTicks: line.bitTicks('rx'), clocksPerBit: line.format.rx.clocksPerBit, width: DATA_BITS, stopBits: 1 };
  }

  hunt(): void {
    this.isHunting = true;
    this.followsEscape = false;
    this.length = 0;
  }

  loseCarrier(): void {
    this.sampler.restart();
    this.fail(RXBD.CD);
  }

  onCharacter({ value, lacksStopBit }: Character): void {
    const { scc, followsEscape } = this;
    const { parameters } = scc;
    if (!this.fifo.accepts(DATA_BITS + 2, scc.fifoBytes('rx'))) return this.fail(RXBD.OV);
    if (lacksStopBit) {
      scc.line.port.status.invalidCharacters++;
      return this.fail(RXBD.AB);
    }
    if (isMapped(value, parameters.get(RXCTL_TBL))) return;
    this.followsEscape = false;
    if (this.isHunting) this.isHunting = value !== parameters.get(BOF);
    else if (value === parameters.get(EOF)) this.takeClosingFlag(followsEscape);
    else if (value === parameters.get(BOF)) this.endIfOpen(RXBD.BOF);
    else if (followsEscape) this.store(value ^ ESCAPED);
    else if (value === parameters.get(ESC)) this.followsEscape = true;
    else this.store(value);
  }

  onBreakStart(): void {
    this.fail(RXBD.BRK);
    this.scc.events.raise(SCCE.BRKS);
  }

  onBreakEnd(): void {
    this.scc.events.raise(SCCE.BRKE);
  }

  onIdleChange(): void {
    this.scc.events.raise(SCCE.IDL);
  }

  private store(byte: number): void {
    const { receiver, parameters, line } = this.scc;
    if (this.length++ === 0) {
      receiver.beginFrame();
      this.crc = parameters.get(C_PRES);
    }
    this.crc = CRC_CCITT.over([byte], this.crc);
    if (receiver.continueFrame(ASYNC_RX_FORMAT, Uint8Array.of(byte))) return;
    line.port.status.dropped++;
    this.hunt();
  }

  private takeClosingFlag(isAbort: boolean): void {
    const { receiver, parameters, line } = this.scc;
    if (isAbort && this.length === 0) receiver.beginFrame();
    if (isAbort) return this.end(RXBD.AB);
    if (this.length === 0) return;
    const isIntact = this.crc === (parameters.get(C_MASK) & 0xffff);
    if (!isIntact) line.port.status.crcErrors++;
    this.end(isIntact ? 0 : RXBD.CR);
  }

  private fail(error: number): void {
    this.endIfOpen(error);
    this.hunt();
  }

  private endIfOpen(report: number): void {
    if (this.length > 0) this.end(report);
  }

  private end(report: number): void {
    const { scc } = this;
    if (scc.receiver.endFrame(ASYNC_RX_FORMAT, report, this.length)) countFrame(scc, report !== 0);
    else scc.line.port.status.dropped++;
    this.length = 0;
  }
}
