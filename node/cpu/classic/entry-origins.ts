// Which PTE a TLB entry came from, and what has happened to that since. It serves the warnings of stale translations.
import type { Cpu } from '../cpu.js';
import { PAGE_BYTES } from '../mmu.js';
import type { Change } from '../stale-translations.js';
import { findPte, searchFor } from './page-table.js';
import { PTE } from './registers.js';
import { NO_VSID, type TlbEntry } from './tlb.js';

/** Of a PTE's lower word. */
const PHYSICAL_PAGE = 0xfffffe04;

/** Software that reloads the TLBs need not keep a page table, nor load what that says. `isExtended` is HID0[XAEN]. */
export function noteOrigin(cpu: Cpu, entry: TlbEntry, isExtended: boolean): void {
  const { stale } = cpu;
  if (!stale) return;
  const place = entry.vsid === NO_VSID ? undefined : newestPteOf(cpu, entry, isExtended);
  const isFaithful = place !== undefined && differenceOf(stale.wordAt(place), entry) === 0;
  entry.origin = isFaithful ? { ...stale.originAt(place), upper: stale.wordAt(place - 4) } : undefined;
}

/** What has happened to an entry's PTE, if it makes a difference to an access. `allows` judges that by a lower word. */
export function changeOf(
  cpu: Cpu,
  entry: TlbEntry,
  isExtended: boolean,
  allows: (lower: number) => boolean,
): Change | undefined {
  const [stale, origin] = [cpu.stale!, entry.origin!];
  const place = stale.wordAt(origin.place - 4) === origin.upper ? origin.place : newestPteOf(cpu, entry, isExtended);
  if (place === undefined) return 'has been removed';
  const lower = stale.wordAt(place);
  const difference = differenceOf(lower, entry);
  if (difference === 0) return undefined;
  if (!allows(entry.lower)) return allows(lower) ? 'has been changed' : undefined;
  if (!allows(lower)) return 'forbids the access';
  if (difference & PHYSICAL_PAGE) return 'maps another page';
  return difference & ~PTE.PP ? 'has been changed' : undefined;
}

/** Where its lower word is now. */
function newestPteOf(cpu: Cpu, { vsid, pageIndex }: TlbEntry, isExtended: boolean): number | undefined {
  const search = searchFor(cpu, vsid, pageIndex * PAGE_BYTES, isExtended);
  const place = findPte(cpu, search, (pte) => cpu.stale!.wordAt(pte));
  return typeof place === 'number' ? place : undefined;
}

/** Software may clear R and C without a `tlbie`, and the other core may set them. */
function differenceOf(lower: number, entry: TlbEntry): number {
  return (lower ^ entry.lower) & ~(PTE.R | PTE.C);
}
