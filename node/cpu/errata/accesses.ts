// The triggers that are accesses to memory, the core's own or another master's.
import { MICROSECOND } from '../../../sim/time.js';
import { HID0, L2CR, PTE } from '../classic/registers.js';
import type { Cpu } from '../cpu.js';
import { RA } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { addressOf, gprOf } from '../instructions/system.js';
import { Access, alignDown, PAGE_BYTES } from '../mmu.js';
import { MSR, Slot, TOUCHED_PAGES } from '../state.js';
import type { Value } from '../wasm/value.js';
import { isStore, stepAt } from './code.js';
import type { Hooks, Site } from './erratum.js';
import { dataMappingOf, hasAttributes } from './mappings.js';
import { indexedAddress, syncsBeforeLoading } from './sequences.js';
import {
  hid0Has,
  l1TakesData,
  l2TakesData,
  l3TakesData,
  LDSTDB,
  ldstdbHas,
  prefetches,
  touchesAct,
} from './settings.js';

const TOUCHES = ['dcbt', 'dcbtst'];
const NEAR = 10 * MICROSECOND;

const isGuarded = (cpu: Cpu, address: number): boolean => hasAttributes(cpu, address, PTE.G | PTE.I, PTE.G);
const isCoherent = (cpu: Cpu, address: number): boolean => hasAttributes(cpu, address, PTE.M | PTE.I, PTE.M);

function isGuardedVoid(cpu: Cpu, address: number): boolean {
  const physical = cpu.mmu.peek(address, Access.load);
  return physical !== undefined && isGuarded(cpu, address) && cpu.memory.locate(physical, Access.load) === undefined;
}

export const TOUCH_OF_NOTHING: Hooks = {
  onInstruction: [
    { mnemonics: TOUCHES, seen: ({ cpu }, { word }) => touchesAct(cpu) && isGuardedVoid(cpu, addressOf(cpu, word)) },
    {
      mnemonics: ['dst', 'dstst'],
      seen: ({ cpu }, { word }) => !hid0Has(cpu, HID0.NOPDST) && isGuardedVoid(cpu, gprOf(cpu, word, RA)),
    },
  ],
};

export const TOUCH_BEFORE_STORE: Hooks = {
  while: touchesAct,
  onInstruction: [
    {
      mnemonics: TOUCHES,
      seen: ({ cpu }, { address, word }) => isStore(stepAt(cpu, address + 4)) && isGuarded(cpu, addressOf(cpu, word)),
    },
  ],
};

export const ZEROED_LINE_IN_L3: Hooks = {
  while: l3TakesData,
  onState: ({ cpu }) => hid0Has(cpu, HID0.SGE) && !ldstdbHas(cpu, LDSTDB.gathersToStores),
  onAccess: (_site, { access, wim }) => access === Access.zeroLine && (wim & PTE.M) !== 0,
  onInstruction: [{ mnemonics: ['dcba'], seen: ({ cpu }, { word }) => isCoherent(cpu, addressOf(cpu, word)) }],
};

export const WRITE_BACK_IN_L2: Hooks = {
  while: (cpu) =>
    l2TakesData(cpu) && hid0Has(cpu, HID0.DCE) && (prefetches(cpu) || !ldstdbHas(cpu, LDSTDB.serializesMisses)),
  onAccess({ cpu }, seen) {
    const { access, physical, wim } = seen;
    if (access !== Access.store || wim & (PTE.W | PTE.I)) return false;
    if (cpu.memory.locate(physical, Access.load) === undefined) return false;
    if (!syncsBeforeLoading(cpu)) return true;
    seen.wantsNext = true;
    return false;
  },
};

/** Not 0 for a page that is not among those last touched. */
function isNewlyTouched(e: Emitter): Value {
  const address = e.capture(indexedAddress(e));
  const segment = e.get(address.shiftRight(28).add(Slot.sr));
  const key = e.capture(address.or(PAGE_BYTES - 1).xor(segment));
  const slot = e.capture(
    address
      .shiftRight(12)
      .and(TOUCHED_PAGES - 1)
      .add(Slot.touchedPages),
  );
  return e.get(slot).differsFrom(key);
}

function forgetTouches({ cpu }: Site): void {
  cpu.registers.fill(0, Slot.touchedPages, Slot.touchedPages + TOUCHED_PAGES);
}

/** Copying loops touch all the time, so the engines pass over the pages that were found harmless. */
export const TOUCH_OF_PROTECTED: Hooks = {
  while: (cpu) => touchesAct(cpu) && l1TakesData(cpu),
  onState: forgetTouches,
  onInstruction: [
    { mnemonics: ['tlbie', 'tlbld'], seen: forgetTouches },
    {
      mnemonics: TOUCHES,
      needsMsr: MSR.DR,
      guard: isNewlyTouched,
      seen({ cpu }, { word }) {
        const address = addressOf(cpu, word);
        const key = (address | (PAGE_BYTES - 1)) ^ cpu.registers[Slot.sr + (address >>> 28)];
        cpu.registers[Slot.touchedPages + ((address >>> 12) % TOUCHED_PAGES)] = key;
        const mapping = dataMappingOf(cpu, address);
        return mapping !== undefined && mapping.isProtected && !(mapping.attributes & PTE.I);
      },
    },
  ],
};

const timesOf = (site: Site): { snoop: number; flush: number; address: number } =>
  site.notes(() => ({ snoop: -Infinity, flush: -Infinity, address: 0 }));

/** A flush is over at once here. So it counts if the other core runs, or if snoops come just before and after it. */
export const SNOOP_DURING_FLUSH: Hooks = {
  onSnoop(site, { kind }) {
    if (kind !== 'data') return;
    const times = timesOf(site);
    times.snoop = site.cpu.clock.now;
    if (times.snoop - times.flush < NEAR) site.warn(times.address);
  },
  onWrite: [
    L2CR.number,
    (site, value) => {
      const { peer, clock, pc } = site.cpu;
      if (!(value & L2CR.L2HWF)) return false;
      if (clock.now - timesOf(site).snoop < NEAR) Object.assign(timesOf(site), { flush: clock.now, address: pc });
      return peer?.activity === 'running' && peer.canRun;
    },
  ],
};

export const PREFETCH_OF_INCOHERENT: Hooks = {
  while: prefetches,
  onAccess: (_site, { access, wim }) => access !== Access.fetch && !(wim & (PTE.M | PTE.I)),
};

/** By physical page, the effective pages that have used it since they were last flushed, each with its W bit. */
type Aliases = Map<number, Map<number, number>>;

export const WRITE_THROUGH_ALIAS: Hooks = {
  onAccess(site, { address, access, physical, wim }) {
    const { cpu } = site;
    if (access === Access.fetch || !(cpu.msr & MSR.DR)) return false;
    const frames = site.notes((): Aliases => new Map());
    const [page, frame] = [alignDown(address, PAGE_BYTES), alignDown(physical, PAGE_BYTES)];
    const aliases = frames.get(frame) ?? new Map<number, number>();
    // After each change the engines must ask again: about flushes if the page is listed, and about accesses if not.
    if (access === Access.flushLine) {
      if (aliases.delete(page)) cpu.memory.forgetPage(page);
      return false;
    }
    if (wim & PTE.I || aliases.get(page) === (wim & PTE.W)) return false;
    frames.set(frame, aliases.set(page, wim & PTE.W));
    cpu.memory.forgetPage(page);
    const clashes = ([other, w]: [number, number]): boolean =>
      w !== (wim & PTE.W) && cpu.mmu.peek(other, Access.load) === frame && hasAttributes(cpu, other, PTE.W | PTE.I, w);
    return [...aliases].some(clashes);
  },
};
