// A payload names itself: its first word is the sequence under the flow's key, and the rest follows from both.
import { unwrapped } from '../../proto/rapidio/packet.js';
import type { FlowConfig } from '../../proto/wire/messages.js';
import { copyInto, readUint32, Scratch } from '../../sim/bytes.js';
import { deriveKey, mix, mixWide } from '../../sim/random.js';

export const WORD_BYTES = 4;
const LARGEST_PAYLOAD = 0x10000;

export function flowKey(seed: number, flow: FlowConfig): number {
  return deriveKey(seed, `flow:${flow.name}`);
}

/** The key goes in twice, or this would follow from the first word alone and suit every flow. */
function secondWord(key: number, sequence: number): number {
  return mix(mixWide(key, sequence), key);
}

/** Every byte of a flow passes through here twice, so the bytes are made and compared four words at a time. */
const STRIDE = 4 * WORD_BYTES;
const made = new Scratch(LARGEST_PAYLOAD + STRIDE);
const [madeWords, receivedWords] = [made.words, unwrapped.words];

/** Odd, so that no word comes twice. */
function stepFrom(word: number): number {
  return Math.imul(word, 0x9e3779b1) | 1;
}

/** The result lasts until the next call here. */
export function payloadOf(length: number, key: number, sequence: number): Uint8Array {
  let word = secondWord(key, sequence) | 0;
  const step = stepFrom(word);
  madeWords.setInt32(0, sequence ^ key);
  for (let at = WORD_BYTES; at < length; at += STRIDE, word = (word + step) | 0) {
    madeWords.setInt32(at, word, true);
    madeWords.setInt32(at + 4, (word = (word + step) | 0), true);
    madeWords.setInt32(at + 8, (word = (word + step) | 0), true);
    madeWords.setInt32(at + 12, (word = (word + step) | 0), true);
  }
  return made.view(0, length);
}

/** Fills `bytes`, which must hold at least two words, and returns them. */
export function fillPayload(bytes: Uint8Array, key: number, sequence: number): Uint8Array {
  copyInto(bytes, payloadOf(bytes.length, key, sequence));
  return bytes;
}

/** Whether `fillPayload` gives exactly these bytes. */
export function isPayload(bytes: Uint8Array, key: number, sequence: number): boolean {
  const { length } = bytes;
  if (length > LARGEST_PAYLOAD || length % WORD_BYTES !== 0) return isPieceOfPayload(bytes, 0, key, sequence);
  let word = secondWord(key, sequence) | 0;
  const step = stepFrom(word);
  let differences = readUint32(bytes, 0) ^ sequence ^ key;
  const start = unwrapped.hold(bytes);
  const end = start + length;
  let at = start + WORD_BYTES;
  for (; at + STRIDE <= end; at += STRIDE, word = (word + step) | 0) {
    differences |= receivedWords.getInt32(at, true) ^ word;
    differences |= receivedWords.getInt32(at + 4, true) ^ (word = (word + step) | 0);
    differences |= receivedWords.getInt32(at + 8, true) ^ (word = (word + step) | 0);
    differences |= receivedWords.getInt32(at + 12, true) ^ (word = (word + step) | 0);
  }
  for (; at < end; at += WORD_BYTES, word = (word + step) | 0) differences |= receivedWords.getInt32(at, true) ^ word;
  return differences === 0;
}

/** Whether `fillPayload` gives these bytes from `offset` on. */
export function isPieceOfPayload(piece: Uint8Array, offset: number, key: number, sequence: number): boolean {
  const end = offset + piece.length;
  return end <= LARGEST_PAYLOAD && Buffer.compare(piece, payloadOf(end, key, sequence).subarray(offset)) === 0;
}

/** The first word holds 32 bits of the sequence. This is the sequence nearest to `expected` that has them. */
export function claimedSequence(bytes: Uint8Array, key: number, expected: number): number {
  return expected + (((readUint32(bytes, 0) ^ key) - expected) | 0);
}
