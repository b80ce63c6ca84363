// A trace's text, a piece at a time, so that the file is never in memory whole.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { InputError } from '../../sim/errors.js';
import { encodingOf } from '../../sim/text-encoding.js';
import { unreadable } from '../scenario/files.js';
import { MIB } from '../scenario/limits.js';

const MOST_BYTES = 1024 * MIB;
const CHUNK_BYTES = MIB;
const OTHER_LINE_ENDS = /\r{1,2}\n|\r(?=[^\r\n]|\r[^\n])/g;
const STANDARD_INPUT = 0;
const LINE_FEED = 0x0a;

function* chunksOf(path: string): Generator<Uint8Array> {
  let descriptor = STANDARD_INPUT;
  try {
    if (path !== '-') descriptor = openSync(path, 'r');
    const { size } = fstatSync(descriptor);
    for (let total = 0; ;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      total += length;
      if (Math.max(size, total) > MOST_BYTES)
        throw new Error(`it is larger than ${MOST_BYTES / MIB} MiB; cut it into parts`);
      yield chunk.subarray(0, length);
    }
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    if (descriptor !== STANDARD_INPUT) closeSync(descriptor);
  }
}

/** Each piece is whole lines, with a line feed between them and none after the last. The path "-" is standard input. */
export function* piecesOf(path: string): Generator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for (const chunk of chunksOf(path)) {
    // The chunk may end within a character.
    decoder ??= new TextDecoder(encodingOf(chunk.subarray(0, Math.max(2, chunk.lastIndexOf(LINE_FEED)))));
    const text = (rest + decoder.decode(chunk, { stream: true })).replace(OTHER_LINE_ENDS, '\n');
    const end = text.lastIndexOf('\n');
    rest = text.slice(end + 1);
    if (rest.length > CHUNK_BYTES) throw new InputError('a line is longer than 1 MiB: this is no VCD or CSV');
    if (end >= 0) yield text.slice(0, end);
  }
  if (rest !== '') yield rest;
}

export function* linesIn(pieces: Iterable<string>): Generator<string> {
  for (const piece of pieces) yield* piece.split('\n');
}

/** The first `count` items, and then all of them from the start. */
export function peek<T>(items: Iterable<T>, count: number): [first: T[], all: Iterable<T>] {
  const iterator = items[Symbol.iterator]();
  const first: T[] = [];
  for (let next; first.length < count && !(next = iterator.next()).done;) first.push(next.value);
  let index = 0;
  const next = (): IteratorResult<T> =>
    index < first.length ? { done: false, value: first[index++] } : iterator.next();
  return [first, { [Symbol.iterator]: () => ({ next }) }];
}
