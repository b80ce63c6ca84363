// An SCC in BISYNC mode (manual, chapter 26). Each character is a burst, so that firmware can act between two.
import { bitsOf, type Burst, MARK } from '../../../proto/serial/burst.js';
import { CRC_16 } from '../../../proto/serial/crc.js';
import { bit, field } from '../../../sim/registers.js';
import { mirrored } from '../../bits.js';
import { controlEntryOf } from '../control-characters.js';
import type { Parameter } from '../dual-port-ram.js';
import { Opcode } from '../opcodes.js';
import { LAST } from '../receiver.js';
import type { Scc } from '../scc.js';
import { type Parity, parityBit } from '../uart/character.js';
import { RXBD, SccStream } from './scc-stream.js';
import type { Piece } from './stream-sender.js';

const PRCRC: Parameter = [0x38, 2];
const PTCRC: Parameter = [0x3a, 2];
const PAREC: Parameter = [0x3c, 2];
const BSYNC: Parameter = [0x3e, 2];
const BDLE: Parameter = [0x40, 2];
const CHARACTER1 = 0x42;

/** In BSYNC and BDLE. */
const VALID = bit(0, 16);
const CONTROL = { B: bit(1, 16), H: bit(2, 16) };
const PSMR = { LRC: bit(4, 16), RBCS: bit(6, 16), RTR: bit(7, 16), RVD: bit(8, 16), DRT: bit(9, 16) };
const TXBD = { TB: bit(5, 16), BR: bit(7, 16), TD: bit(8, 16), TR: bit(9, 16), B: bit(10, 16) };
/** Section 26.8 names this error and gives it no bit. NO cannot occur, so its bit serves. */
const DLE_FOLLOW_ERROR = RXBD.NO;
/** Table B-1. */
const MOST_BITS_PER_SECOND = 1.5e6;
const RCH = bit(12, 16);

function withParity(character: number, parity: Parity): number {
  const data = character & 0x7f;
  return data | (parityBit(data, parity) << 7);
}

function accumulated(bcs: number, character: number, isLrc: boolean): number {
  return isLrc ? bcs ^ character : CRC_16.over([character], bcs);
}

export class SccBisync extends SccStream {
  readonly framing = 'bisync';
  readonly bytesPerBurst = 1;

  /** Each block check is undefined after a reset, until it has taken in a character. */
  private txBcs?: number;
  private sendsTransparentText = false;
  private isSending = false;

  private rxBcs?: number;
  /** The last character joins the check only when the next arrives, so that firmware can leave it out. */
  private undecided?: number;
  private followsDle = false;
  /** The entry of the control character that ended the block, while its check is coming in. */
  private ending?: { readonly entry: number; bytesLeft: number };

  constructor(scc: Scc) {
    super(scc, MOST_BITS_PER_SECOND);
  }

  override onCommand(opcode: Opcode): void {
    super.onCommand(opcode);
    if (opcode === Opcode.resetBcsOrAbort) this.rxBcs = this.undecided = undefined;
    if (opcode === Opcode.initTx || opcode === Opcode.initRxAndTx) {
      this.txBcs = undefined;
      this.sendsTransparentText = false;
    }
  }

  override onFrameEdge(isSending: boolean): void {
    super.onFrameEdge(isSending);
    this.isSending = isSending;
  }

  override onBurst(burst: Burst): void {
    if (!this.isSending || !this.has(PSMR.DRT)) super.onBurst(burst);
  }

  encode(piece: Piece): Pick<Burst, 'bits' | 'idle'> {
    const { scc } = this;
    const characters = this.charactersOf(piece).map((character) => this.reordered(character));
    const opening = piece.startsFrame ? [...scc.preamble, ...bitsOf(this.syncs)] : [];
    if (piece.endsBuffer) this.sendsTransparentText = !piece.endsFrame && (piece.status & TXBD.TR) !== 0;
    const idle = piece.endsFrame && !scc.fillsBetweenFrames ? MARK : scc.parameters.get(BSYNC) & 0xff;
    return { bits: Uint8Array.of(...opening, ...bitsOf(characters)), idle };
  }

  /** No error: SYNCs or DLE-SYNC pairs, which the far end would strip, fill the pause. */
  onUnderrun(): void {}

  onCharacter(onLine: number): void {
    const character = this.reordered(onLine);
    if (this.ending) return this.receiveCheck(character, this.ending);
    if (this.has(PSMR.RTR)) return this.receiveTransparentText(character);
    this.followsDle = false;
    if (this.receivesLrc && character !== withParity(character, field(this.psmr, 12, 13, 16))) {
      this.scc.parameters.increment(PAREC);
      this.scc.line.port.status.invalidCharacters++;
      this.fail(character, RXBD.PR);
    } else if (!this.is(BSYNC, character)) {
      this.receiveText(character, controlEntryOf(this.scc.parameters, CHARACTER1, character));
    }
  }

  protected onCarrierLost(): void {
    this.closeBuffer(LAST | RXBD.CD);
  }

  protected forgetFrame(): void {
    this.rxBcs = this.undecided = this.ending = undefined;
    this.followsDle = false;
  }

  private get psmr(): number {
    return this.scc.registers.PSMR.value;
  }

  private has(mask: number): boolean {
    return (this.psmr & mask) !== 0;
  }

  private reordered(character: number): number {
    return this.has(PSMR.RVD) ? mirrored(character, 8) : character;
  }

  private get syncs(): number[] {
    const { DSR, bits } = this.sync;
    const pairs = bits === 0 ? 0 : field(this.psmr, 0, 3, 16) + 1;
    return Array.from({ length: pairs }, () => [DSR & 0xff, DSR >> 8]).flat();
  }

  private charactersOf({ bytes, status, startsBuffer, endsFrame }: Piece): number[] {
    const { parameters } = this.scc;
    const DLE = parameters.get(BDLE) & 0xff;
    const isLrc = this.has(PSMR.LRC) && !this.sendsTransparentText && !(status & TXBD.TR);
    const framed = (byte: number): number => (isLrc ? withParity(byte, field(this.psmr, 14, 15, 16)) : byte);
    // The DLE of a DLE-STX that firmware has put in the buffer is no text.
    const opensText = startsBuffer && !this.sendsTransparentText;

    const characters = startsBuffer && status & TXBD.TD ? [DLE] : [];
    if (startsBuffer && status & TXBD.BR) this.txBcs = undefined;
    for (const character of bytes.map(framed)) {
      if (status & TXBD.TR && character === DLE && !opensText) characters.push(DLE);
      characters.push(character);
      if (status & TXBD.B) this.txBcs = accumulated(this.txBcs ?? parameters.get(PTCRC), character, isLrc);
    }
    if (!endsFrame || !(status & TXBD.TB)) return characters;
    const bcs = this.txBcs ?? parameters.get(PTCRC);
    this.txBcs = undefined;
    return [...characters, ...(isLrc ? [framed(bcs)] : CRC_16.bytesOf(bcs))];
  }

  private get receivesLrc(): boolean {
    return this.has(PSMR.LRC) && !this.has(PSMR.RTR);
  }

  private is(register: Parameter, character: number): boolean {
    return (this.scc.parameters.get(register) & (VALID | 0xff)) === (VALID | character);
  }

  private receiveTransparentText(character: number): void {
    const { followsDle } = this;
    const isDle = this.is(BDLE, character);
    this.followsDle = isDle && !followsDle;
    if (this.followsDle || (followsDle && character === (this.scc.parameters.get(BSYNC) & 0xff))) return;
    if (isDle || !followsDle) return this.receiveText(character);
    const entry = controlEntryOf(this.scc.parameters, CHARACTER1, character);
    if (entry === undefined) this.fail(character, DLE_FOLLOW_ERROR);
    else this.receiveText(character, entry);
  }

  private receiveText(character: number, entry?: number): void {
    if (!this.accept(character)) return;
    if (entry !== undefined && !(entry & CONTROL.B)) return this.endBlock(entry, 0);
    if (entry !== undefined) this.ending = { entry, bytesLeft: this.receivesLrc ? 1 : 2 };
    this.closeIfFull();
  }

  private receiveCheck(character: number, ending: { readonly entry: number; bytesLeft: number }): void {
    if (!this.accept(character)) return;
    if (--ending.bytesLeft > 0) return this.closeIfFull();
    this.decide();
    if (this.checkStatus) this.scc.line.port.status.crcErrors++;
    this.endBlock(ending.entry, this.checkStatus);
  }

  private accept(character: number): boolean {
    if (!this.store(Uint8Array.of(character))) return false;
    this.decide();
    this.undecided = character;
    this.scc.events.raise(RCH);
    return true;
  }

  private decide(): void {
    if (this.undecided === undefined || !this.has(PSMR.RBCS)) return;
    this.rxBcs = accumulated(this.rxBcs ?? this.scc.parameters.get(PRCRC), this.undecided, this.receivesLrc);
  }

  private get checkStatus(): number {
    return (this.rxBcs ?? 0) & (this.receivesLrc ? 0x7f : 0xffff) ? RXBD.CR : 0;
  }

  /** CR shows the check so far, for firmware that finds the end of a block itself. */
  private closeIfFull(): void {
    if (this.scc.receiver.room === 0) this.closeBuffer(this.checkStatus);
  }

  private endBlock(entry: number, report: number): void {
    this.closeBuffer(LAST | report);
    if (entry & CONTROL.H) this.hunt();
    else this.forgetFrame();
  }

  private fail(character: number, error: number): void {
    if (this.accept(character)) this.endBlock(CONTROL.H, error);
  }
}
