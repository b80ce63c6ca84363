// Words that an error may have touched come as the 8b/10b decoder gave them. This finds out what they are.
import { charactersIn, isIdle2, lanesIn, leadingSymbol } from '../characters.js';
import * as codes from '../code-groups.js';
import { type Character, isData, isIdle } from '../code-groups.js';
import { INPUT_FAULTS } from './errors.js';
import type { Input } from './input.js';
import type { PortShared } from './shared.js';
import type { Training } from './training.js';

const WORD = 4;

export class CharacterReader {
  constructor(
    private readonly port: PortShared,
    private readonly input: Input,
    private readonly training: Training,
    private readonly onSymbol: (bits: number, delimitsPacket: boolean) => void,
  ) {}

  /** `lanes` has a bit for each lane that the characters were striped over. */
  read(pairs: Uint8Array, lanes: number): void {
    const characters = charactersIn(pairs);
    const laneNumbers = lanesIn(lanes);
    this.input.beginSpelling();
    for (let at = 0, length; at < characters.length; at += length) {
      length = this.readPlainData(characters, at);
      if (length > 0) continue;
      length = this.training.width > 0 ? this.readItem(characters, at) : WORD;
      this.training.lanes.check(characters.slice(at, at + length), laneNumbers);
    }
  }

  /** Most of a damaged packet is whole words of bytes. Returns how many characters it took. */
  private readPlainData(characters: Character[], at: number): number {
    if (!this.input.inPacket) return 0;
    let end = at;
    while (end < characters.length && characters[end] <= 0xff) end++;
    const length = end - at - ((end - at) % WORD);
    if (length > 0) this.input.onData(characters.slice(at, at + length));
    return length;
  }

  /** Returns how many characters it took. */
  private readItem(characters: Character[], at: number): number {
    const { form } = this.port;
    const bits = leadingSymbol(characters.slice(at, at + WORD * form.words), form);
    if (bits !== undefined) {
      this.onSymbol(bits, characters[at] === codes.PD);
      return WORD * form.words;
    }
    this.readWord(characters.slice(at, at + WORD));
    return WORD;
  }

  private readWord(word: Character[]): void {
    const { input, port } = this;
    const hasIdle2 = port.form.length === 'long';
    if (word.every(isData) && (input.inPacket || !hasIdle2)) input.onData(word.map((character) => character & 0xff));
    else if (!word.every(hasIdle2 ? isIdle2 : isIdle)) {
      port.status.invalidCharacters += Math.max(word.filter((character) => character & codes.INVALID).length, 1);
      this.training.onError();
      input.onBadCharacter();
    } else if (word.some(failsDescramblerCheck)) input.stop(INPUT_FAULTS.descramblerOutOfStep);
    else input.onIdle();
  }
}

function failsDescramblerCheck(character: Character): boolean {
  return (character & codes.AFTER_MARK) !== 0 && (character & 0xff) !== 0;
}
