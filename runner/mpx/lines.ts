// A trace's text, a piece at a time, so that the file is never in memory whole.
import { InputError } from '../../sim/errors.js';
import { encodingOf, withoutEndMark } from '../../sim/text-encoding.js';
import { chunksOf, STANDARD_INPUT } from '../scenario/chunks.js';
import { unreadable } from '../scenario/files.js';
import { MIB } from '../scenario/limits.js';

const MOST_BYTES = 1024 * MIB;
const CHUNK_BYTES = MIB;
const OTHER_LINE_ENDS = /\r{1,2}\n|\r(?=[^\r\n]|\r[^\n])/g;
const [LINE_FEED, CARRIAGE_RETURN] = [0x0a, 0x0d];

function* traceChunks(path: string): Generator<Uint8Array> {
  try {
    yield* chunksOf(path === '-' ? STANDARD_INPUT : path, { mostBytes: MOST_BYTES, chunkBytes: CHUNK_BYTES });
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** Each piece is whole lines, with a line feed between them and none after the last. The path "-" is standard input. */
export function* piecesOf(path: string): Generator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for (const chunk of traceChunks(path)) {
    // The chunk may end within a character.
    const lineEnd = Math.max(chunk.lastIndexOf(LINE_FEED), chunk.lastIndexOf(CARRIAGE_RETURN));
    decoder ??= new TextDecoder(encodingOf(lineEnd < 2 ? chunk : chunk.subarray(0, lineEnd)));
    const text = (rest + decoder.decode(chunk, { stream: true })).replace(OTHER_LINE_ENDS, '\n');
    const end = text.lastIndexOf('\n');
    rest = text.slice(end + 1);
    if (rest.length > CHUNK_BYTES) throw new InputError('a line is longer than 1 MiB: this is no VCD or CSV');
    if (end >= 0) yield text.slice(0, end);
  }
  if (rest !== '') yield withoutEndMark(rest);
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
