// Spells out what arrives on a RapidIO link as the characters that a receiver's 8b/10b decoder would give.
import { type LineEvent, LineEventKind } from '../../proto/line.js';
import { charactersIn } from '../../proto/rapidio/characters.js';
import { AFTER_MARK, type Character } from '../../proto/rapidio/code-groups.js';
import { withAckId } from '../../proto/rapidio/frame.js';
import { type SymbolForm, symbolCharacters } from '../../proto/rapidio/symbol-forms.js';

const WORD = 4;

export class Speller {
  /** The packet in progress is held until it ends, since damage may yet replace it. */
  private packet: Character[] = [];
  /** How much of it has been given out before an embedded symbol. */
  private given = 0;

  constructor(private readonly form: SymbolForm) {}

  spell({ kind, value, data, ackId }: LineEvent): Character[] {
    const { packet, given, form } = this;
    if (kind === LineEventKind.controlSymbol) {
      this.given = Math.min(WORD, packet.length);
      return [...packet.slice(given, WORD), ...symbolCharacters(form, value, false)];
    }
    this.packet = [];
    this.given = 0;
    if (kind === LineEventKind.characters) {
      return charactersIn(data.subarray(2 * given)).map((character) => character & ~AFTER_MARK);
    }
    if (data.length > 0) this.packet = [...withAckId(data, ackId, form)];
    return [...packet.slice(given), ...symbolCharacters(form, value, true)];
  }
}
