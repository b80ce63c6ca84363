// Warns of a missing shoot-down: an access through a TLB entry that the page table no longer bears out.
// Correct programs make such accesses too, between the change and its `tlbie`. So unless an access cannot belong to that
// window, its warning waits a while for the `tlbie`.
import { hex } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { MICROSECOND, type Ticks } from '../../sim/time.js';
import { disassembleWord } from './asm/disassemble.js';
import type { Cpu } from './cpu.js';
import { Access, alignDown, PAGE_BYTES } from './mmu.js';
import { wordAt } from './whereabouts.js';

export const LONGEST_WINDOW: Ticks = 200 * MICROSECOND;
/** For each core, and one for each page. */
const MOST_WARNINGS = 4;
const MOST_WORDS = 0x10000;

/** The PTE from which a TLB entry was loaded. */
export interface Origin {
  /** In RAM, of the word that has the physical page. */
  readonly place: number;
  /** How many `tlbie` the other core had run by then. */
  readonly peerTlbies: number;
}

/** What has become of a PTE. The first two are no step on the way to anything else. */
export type Change = 'maps another page' | 'forbids the access' | 'has been removed' | 'has been changed';

interface Suspicion {
  readonly address: number;
  readonly message: string;
  readonly due: Ticks;
}

/** By `Access`. The kinds after these move nothing themselves. */
const NAMES = ['fetch from', 'load from', 'store to'];

export class StaleTranslations {
  /** By page, oldest first. */
  private readonly suspicions = new Map<number, Suspicion>();
  private readonly reported = new Set<number>();
  private readonly alarm: Alarm;
  private codePage = -1;
  private isInUse = false;
  private tlbies = 0;
  /** By page, the value of `tlbies` after the latest. */
  private readonly tlbieOf = new Map<number, number>();
  /** The words that this core was the last to store to, each with `tlbies` as it was then. */
  private readonly stored = new Map<number, number>();
  /** How many of the other core's `tlbie` this one knows to be over, because it has loaded what was stored after them. */
  private heardOf = 0;

  constructor(
    private readonly cpu: Cpu,
    partition: Clock,
  ) {
    this.alarm = partition.alarm(() => this.reportUntil(partition.now));
  }

  /** A word of RAM as the newest store left it. */
  wordAt(place: number): number {
    return this.cpu.memory.inspect(place, 4);
  }

  originAt(place: number): Origin {
    this.isInUse = true;
    return { place, peerTlbies: this.cpu.peer?.stale!.tlbies ?? 0 };
  }

  /** Sees each access that has been translated. */
  noteAccess(address: number, physical: number, access: Access): void {
    if (access === Access.fetch) return void (this.codePage = pageOf(address));
    const other = this.cpu.peer?.stale;
    if (!other || !(this.isInUse || other.isInUse)) return;
    const word = alignDown(physical, 4);
    if (access === Access.load) this.heardOf = Math.max(this.heardOf, other.stored.get(word) ?? 0);
    if (access !== Access.store) return;
    if (this.stored.size === MOST_WORDS) this.stored.clear();
    this.stored.set(word, this.tlbies);
    other.stored.delete(word);
  }

  /** This core has run a `tlbie`. */
  noteTlbie(address: number): void {
    this.tlbieOf.set(pageOf(address), ++this.tlbies);
  }

  /** Its TLBs have lost their entries for these addresses. */
  noteInvalidation(isCovered: (address: number) => boolean): void {
    for (const [page, { address }] of this.suspicions) if (isCovered(address)) this.suspicions.delete(page);
  }

  /** An access goes through an entry, and would come out otherwise by the page table. */
  noteUse(address: number, access: Access, origin: Origin, change: Change): void {
    const page = pageOf(address);
    if (access > Access.store || this.reported.has(page) || this.reported.size >= MOST_WARNINGS) return;
    // Only these fetches are sure to come here. Within a line, that depends on where the engine happens to pause.
    if (access === Access.fetch && page === this.codePage && address % this.cpu.core.cacheLineBytes !== 0) return;
    const isCertain = this.isPastWindow(page, access, origin, change);
    if (!isCertain && this.suspicions.has(page)) return;
    const { cpu } = this;
    const word = wordAt(cpu, cpu.pc);
    const instruction = word === undefined ? '' : `${disassembleWord(word, cpu.pc)}, `;
    const message =
      `stale TLB entry: the ${NAMES[access]} ${hex(address)} used a translation whose PTE at ${hex(origin.place)} ` +
      `${change}, and no tlbie has reached this core (${instruction}pc ${hex(cpu.pc)})`;
    if (isCertain) return this.report(page, message);
    const due = cpu.clock.now + LONGEST_WINDOW;
    this.suspicions.set(page, { address, message, due });
    if (!this.alarm.isSet) this.alarm.at(due);
  }

  /** Infinity when the program ends, since no `tlbie` will come then. */
  reportUntil(time: Ticks): void {
    for (const [page, { message, due }] of this.suspicions) {
      if (due > time) return this.alarm.at(due);
      this.report(page, message);
    }
  }

  private isPastWindow(page: number, access: Access, { place, peerTlbies }: Origin, change: Change): boolean {
    const other = this.cpu.peer?.stale;
    const othersTlbie = other?.tlbieOf.get(page) ?? 0;
    // Code has to get to its `tlbie`, even if its own page has changed.
    if (access === Access.fetch && page === this.codePage) return false;
    if (othersTlbie > peerTlbies && othersTlbie <= this.heardOf) return true;
    const isOwnChange = !other || this.stored.has(place);
    return isOwnChange && (change === 'maps another page' || change === 'forbids the access');
  }

  private report(page: number, message: string): void {
    this.suspicions.delete(page);
    if (this.reported.size >= MOST_WARNINGS) return;
    this.reported.add(page);
    this.cpu.options.warn(`stale TLB entry ${this.cpu.number} ${page}`, message);
  }
}

function pageOf(address: number): number {
  return alignDown(address, PAGE_BYTES);
}
