// A user's file, a piece at a time, because a pipe or a device does not say how long it is.
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { isatty } from 'node:tty';
import { KIB, LIMITS, MIB } from './limits.js';

export const STANDARD_INPUT = '/dev/stdin';

export interface ChunkOptions {
  mostBytes?: number;
  chunkBytes?: number;
  /** How long a pipe's writer may send nothing. */
  silentSeconds?: number;
}

const POLLS_PER_SECOND = 200;

function pause(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000 / POLLS_PER_SECOND);
}

/** Undefined while the writer has nothing more. */
function readNow(descriptor: number, into: Buffer): number | undefined {
  try {
    return readSync(descriptor, into);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
    return undefined;
  }
}

/** Throws errors that do not name the file. */
export function* chunksOf(path: string, options: ChunkOptions = {}): Generator<Buffer> {
  const { mostBytes = Infinity, chunkBytes = 64 * KIB, silentSeconds = Infinity } = options;
  const isOwn = path !== STANDARD_INPUT;
  // A plain open would wait for ever at a FIFO without a writer.
  const descriptor = isOwn ? openSync(path, constants.O_RDONLY | constants.O_NONBLOCK) : 0;
  try {
    const stats = fstatSync(descriptor);
    const buffer = Buffer.allocUnsafe(chunkBytes);
    let awaitsWriter = isOwn && stats.isFIFO();
    for (let total = 0, polls = 0; ; polls++) {
      const length = readNow(descriptor, buffer);
      awaitsWriter &&= length === 0;
      if (length === 0 && !awaitsWriter) return;
      if (length) {
        [total, polls] = [total + length, 0];
        if (Math.max(stats.size, total) > mostBytes) throw new Error(`it is larger than ${mostBytes / MIB} MiB`);
        yield Buffer.from(buffer.subarray(0, length));
        continue;
      }
      const seconds = awaitsWriter ? LIMITS.writerSeconds : silentSeconds;
      if (polls > seconds * POLLS_PER_SECOND && !isatty(descriptor)) {
        throw new Error(`it is a pipe, and nothing has been written to it for ${seconds} s`);
      }
      pause();
    }
  } finally {
    if (isOwn) closeSync(descriptor);
  }
}
