// Tells the user who read stale bytes, why they were stale, and what cures that.
import { hex } from '../../../sim/registers.js';
import { disassembleWord } from '../asm/disassemble.js';
import { alignDown } from '../mmu.js';
import { State } from './cache.js';
import type { CoreCaches } from './core-caches.js';
import type { Staleness, Write } from './latest-writes.js';

/** A core's read that found stale bytes. */
export interface StaleRead extends Staleness {
  readonly reader: CoreCaches;
  readonly isFetch: boolean;
  /** Whether they were in its own cache already. */
  readonly isHit: boolean;
  /** Where the access began, on the bus and for the program. */
  readonly physical: number;
  readonly effective?: number;
  /** The instruction that read, or was read. A search of the page table has none. */
  readonly word?: number;
}

/** How long a core may take from a store to the flush of it, while another core polls. */
const CYCLES_TO_FLUSH = 200;

const OVERWRITTEN =
  'A modified line was written back over it: ' +
  'keep what two masters write in separate cache lines, and flush a buffer before DMA fills it';
const FLUSH_BEFORE_DMA = 'Flush the buffer with dcbf or dcbst, and sync, before DMA starts';

function describe(write: Write): string {
  return 'pc' in write ? `${write.by.possessive} store at ${hex(write.pc)}` : `DMA by ${write.by}`;
}

function quote(word: number, pc: number): string {
  return `"${disassembleWord(word, pc).replace(/\s+/, ' ')}"`;
}

/** The core in whose data cache the latest bytes wait. */
function holderOf({ address, write }: Staleness): CoreCaches | undefined {
  return 'pc' in write && write.by.data?.find(address)?.state === State.modified ? write.by : undefined;
}

/** A read that overtakes a flush is no error if nothing can have told the reader of the store. */
function isRace({ reader, isHit, write }: StaleRead): boolean {
  if (isHit || !('pc' in write) || write.by === reader) return false;
  const { cpu, publications } = write.by;
  return publications === write.publications && cpu.canRun && cpu.clock.cycles - write.cycle < CYCLES_TO_FLUSH;
}

function causesOf(read: StaleRead): string[] {
  const { reader, isFetch, isHit, write } = read;
  const holder = holderOf(read);
  const causes = [];
  if (holder) {
    const cache = `${holder.possessive} data cache`;
    causes.push(`The line is still modified in ${cache}: write it back with dcbst or dcbf, and sync`);
  }
  if (isHit) {
    const [cache, cure] = isFetch ? ['instruction', 'icbi and isync'] : ['data', 'dcbi or dcbf'];
    causes.push(`The old line is still in ${reader.possessive} ${cache} cache: invalidate it there with ${cure}`);
  }
  if (causes.length === 0) return [OVERWRITTEN];
  const isFromOtherCore = 'pc' in write && write.by !== reader;
  if (!isFetch && isFromOtherCore) causes.push('Or map the page as coherent (M = 1) on both cores');
  return causes;
}

export function warnOfStaleRead(read: StaleRead): void {
  if (isRace(read)) return;
  const { reader, isFetch, physical, effective = physical, word, write } = read;
  const { cpu } = reader;
  const place = hex(effective) + (effective === physical ? '' : ` (physical ${hex(physical)})`);
  const instruction = word === undefined ? 'a page table search' : quote(word, cpu.pc);
  const event = isFetch
    ? `stale instruction at ${place}: ${instruction} ran`
    : `stale data at ${place}: ${instruction} read it`;
  const message = [`${event} after ${describe(write)} had changed it`, ...causesOf(read)].join('. ');
  // One warning for each load, but only one for a whole routine that was replaced.
  const culprit = isFetch ? describe(write) : hex(cpu.pc);
  cpu.warn(message, `stale ${isFetch ? 'instruction' : 'data'} ${reader.number} ${culprit}`);
}

export function warnOfStaleDma(
  core: CoreCaches,
  master: string,
  start: number,
  length: number,
  stale: Staleness,
): void {
  const { address, write } = stale;
  const holder = holderOf(stale);
  const firstStale = Math.max(start, alignDown(address, 4));
  const amount = length === 1 ? 'a byte' : `${length} bytes`;
  const event = `stale data at ${hex(firstStale)}: DMA by ${master} read ${amount} from ${hex(start)}`;
  const cause = holder
    ? `, but ${describe(write)} left the line modified in the data cache, which did not snoop. ${FLUSH_BEFORE_DMA}`
    : ` after ${describe(write)} had changed it. ${OVERWRITTEN}`;
  (holder ?? core).cpu.options.warn(`stale DMA ${master} ${describe(write)}`, event + cause);
}
