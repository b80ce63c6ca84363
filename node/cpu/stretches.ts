// How much of a page the soft TLB may hold.
import type { Cpu } from './cpu.js';
import { Access, alignDown, PAGE_BYTES, type Translation } from './mmu.js';
import type { Stretch } from './soft-tlb.js';
import { watchesFor } from './watches.js';

/** The longest stretch around an address in which accesses like this one need nothing from the host. */
export function stretchAround(
  cpu: Cpu,
  address: number,
  translation: Translation,
  access: Access,
): Stretch | undefined {
  const { memory } = cpu;
  const { physical } = translation;
  if (memory.cached || memory.isLittleEndian || memory.swapsBytes) return undefined;
  if (memory.checked.watches(physical, access)) return undefined;
  const block = Math.min(translation.bytes, PAGE_BYTES);
  const plain = access === Access.store ? unguardedAround(cpu, physical) : cpu.ram.extentAround(physical);
  let start = Math.max(alignDown(address, block), address + plain.start - physical);
  let end = Math.min(alignDown(address, block) + block, address + plain.end - physical);
  for (const watch of watchesFor(memory.watches, access)) {
    if (watch.end <= address) start = Math.max(start, watch.end);
    else end = Math.min(end, watch.start);
  }
  return start <= address && address < end ? { start, end } : undefined;
}

/** The physical addresses around one that a store can change without any core having to hear of it. */
function unguardedAround({ memory, peer }: Cpu, physical: number): Stretch {
  const own = memory.code.dataAround(physical);
  if (!peer) return own;
  const all = [own, peer.memory.code.dataAround(physical), peer.reservation.unguardedAround(physical)];
  return { start: Math.max(...all.map(({ start }) => start)), end: Math.min(...all.map(({ end }) => end)) };
}
