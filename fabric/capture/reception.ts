// Records what reaches a RapidIO receiver, wherever a fault has made that differ from what was sent.
import { type LineEvent, LineEventKind } from '../../proto/line.js';
import { charactersIn, isIdle2, leadingSymbol } from '../../proto/rapidio/characters.js';
import { type Character, isData, isIdle, PD } from '../../proto/rapidio/code-groups.js';
import { MAX_PACKET_BYTES, packetCrcOk, withAckId } from '../../proto/rapidio/frame.js';
import type { SymbolForm } from '../../proto/rapidio/symbol-forms.js';
import {
  cmdOf,
  closesPacket,
  type ControlSymbol,
  parameter1Of,
  stype0Of,
  stype1Of,
} from '../../proto/rapidio/symbol.js';
import { Cause, LinkCommand, Stype0, Stype1 } from '../../proto/rapidio/symbol.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { type EmitRecord, FLAG, RecordKind } from './records.js';

const WORD = 4;

export const endsPacketWhole = (stype1: Stype1): boolean =>
  stype1 === Stype1.startOfPacket || stype1 === Stype1.endOfPacket;

/** The time from one link-request/input-status to the next, in which a receiver stops for at most one error. */
class Spell {
  /** Where the first misplaced character lay. */
  firstDamage?: 'in a packet' | 'elsewhere';
  /** packet-retry symbols sent, less the restarts that came before any damage. */
  openRetries = 0;
}

export class Reception {
  /** `spelled` takes the place of `bytes` once the line gives the packet character by character. */
  private packet?: { bytes: Uint8Array; ackId: number; spelled?: number[]; hasBadCharacter?: boolean };
  private spell = new Spell();
  /** Replies take time to come back. Until the link-response, they are about the spell before. */
  private repliedSpell = this.spell;

  constructor(
    private readonly form: SymbolForm,
    private readonly emit: EmitRecord,
  ) {}

  hear({ kind, value, data, ackId }: LineEvent): void {
    if (kind !== LineEventKind.characters)
      return this.onSymbol(value, kind === LineEventKind.packetDelimiter, data, ackId);
    this.emit(RecordKind.characters, FLAG.received, data);
    if (this.packet) this.packet.spelled ??= [];
    const characters = charactersIn(data);
    for (let at = 0; at < characters.length;) at += this.readItem(characters.slice(at, at + WORD * this.form.words));
  }

  /**
   * Takes each symbol that the receiver sends. True for a packet-not-accepted whose bad character lay in a packet.
   * Only the reply shows that the receiver was checking that packet, and had not stopped for another reason.
   */
  onReply(symbol: ControlSymbol): boolean {
    const stype0 = stype0Of(symbol);
    if (stype0 === Stype0.linkResponse) this.repliedSpell = this.spell;
    if (stype0 === Stype0.packetRetry) this.repliedSpell.openRetries++;
    if (stype0 !== Stype0.packetNotAccepted) return false;
    const { firstDamage, openRetries } = this.repliedSpell;
    const cause: Cause = parameter1Of(symbol);
    return cause === Cause.badCharacter && firstDamage === 'in a packet' && openRetries <= 0;
  }

  forgetPacket(): void {
    this.packet = undefined;
  }

  /** Returns how many characters it took. */
  private readItem(characters: Character[]): number {
    const bits = leadingSymbol(characters, this.form);
    if (bits === undefined) {
      this.readWord(characters.slice(0, WORD));
      return WORD;
    }
    this.emit(RecordKind.symbol, FLAG.received, characters.slice(0, 1 + this.form.bytes));
    this.onSymbol(bits, characters[0] === PD, NO_BYTES, 0);
    return characters.length;
  }

  private readWord(word: Character[]): void {
    const { packet } = this;
    if (packet && word.every(isData)) {
      if ((packet.spelled ??= []).push(...word) > MAX_PACKET_BYTES) this.forgetPacket();
    } else if (word.every(this.form.length === 'long' ? isIdle2 : isIdle)) {
      if (packet) this.spell.firstDamage ??= 'elsewhere';
      this.forgetPacket();
    } else {
      this.spell.firstDamage ??= packet ? 'in a packet' : 'elsewhere';
      if (packet) packet.hasBadCharacter = true;
    }
  }

  private onSymbol(bits: number, delimits: boolean, bytes: Uint8Array, ackId: number): void {
    const symbol = this.form.decode(bits);
    const stype1 = stype1Of(symbol);
    if (!this.form.crcOk(bits) || !closesPacket(stype1)) {
      if (delimits) this.forgetPacket();
      return;
    }
    if (endsPacketWhole(stype1)) this.recordPacketIfChanged();
    this.packet = stype1 === Stype1.startOfPacket ? { bytes, ackId } : undefined;
    if (stype1 === Stype1.linkRequest && cmdOf(symbol) === LinkCommand.inputStatus) this.spell = new Spell();
    if (stype1 === Stype1.restartFromRetry && !this.spell.firstDamage) this.spell.openRetries--;
  }

  private recordPacketIfChanged(): void {
    if (!this.packet || this.packet.hasBadCharacter) return;
    const { bytes, ackId, spelled } = this.packet;
    if (spelled?.length) this.emit(RecordKind.packet, FLAG.received, spelled);
    else if (!spelled && bytes.length > 0 && !packetCrcOk(bytes))
      this.emit(RecordKind.packet, FLAG.received, withAckId(bytes, ackId, this.form));
  }
}
