// The triggers that are sequences of instructions.
import { LINE_BYTES } from '../classic/damaged-lines.js';
import { HID0, L2CR, SR } from '../classic/registers.js';
import { TLBMISS } from '../classic/reload.js';
import type { Cpu } from '../cpu.js';
import { BO, extract, RA, RB, RS, SIMM, SPR_FIELD, swapSprHalves } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { raOrZero, read } from '../instructions/operands.js';
import { addressOf, gprOf } from '../instructions/system.js';
import { Access, alignDown, PAGE_BYTES } from '../mmu.js';
import { MSR, Slot } from '../state.js';
import { type Value, valueOf } from '../wasm/value.js';
import { surroundingsOf } from './board.js';
import { flowOf, isBarrier, isLoad, isStore, type Step, stepOf, stepsFrom, stepsOfPage, writes } from './code.js';
import type { Hooks, InstructionHook, SeenAccess, Site } from './erratum.js';
import { blockOf, walksForFetchAt, walksForFetches } from './mappings.js';
import { hid0Has, l1TakesData, reachesPeer } from './settings.js';

/** The depth of the completion buffer, and so of speculation. */
const WINDOW = 16;
/** How far a search or a trail goes where the errata set no limit. */
const FAR = 64;
const QUADWORD = 16;
const EA_BIT_13 = 0x40000;
const NOP = 0x60000000;
const BO_KEEPS_COUNTER = 4;
const STORE_BYTES: Record<string, number | undefined> = { stb: 1, sth: 2, stw: 4, stfs: 4, stfd: 8 };

type Seen = InstructionHook['seen'];

export const indexedAddress = (e: Emitter): Value => raOrZero(e).add(read(e, RB));
const readsSpr = ({ mnemonic, word }: Step, number: number): boolean =>
  mnemonic === 'mfspr' && swapSprHalves(extract(word, SPR_FIELD)) === number;

export function clearsIr(seen?: Seen): InstructionHook {
  return { mnemonics: ['mtmsr'], guard: (e) => e.get(Slot.msr).and(read(e, RS).not()).and(MSR.IR), seen };
}

/** Where the `isync` of an `mtmsr` that clears IR lies. In an unmapped page, that is where real mode will find it. */
export function isyncAfter(cpu: Cpu, mtmsr: number): number {
  const isUntranslatedIsync = (address: number): boolean => {
    const place = cpu.memory.locate(address, Access.fetch);
    return place !== undefined && stepOf(cpu, address, cpu.memory.inspect(place, 4, Access.fetch)).mnemonic === 'isync';
  };
  const found = stepsFrom(cpu, mtmsr + 4, WINDOW).find(({ mnemonic, address }) =>
    mnemonic ? mnemonic === 'isync' : isUntranslatedIsync(address),
  );
  return found?.address ?? (mtmsr + 4) >>> 0;
}

/** Whether a `sync` follows the present instruction before any load can. */
export function syncsBeforeLoading(cpu: Cpu): boolean {
  const decides = (step: Step): boolean => step.mnemonic === 'sync' || isLoad(step) || flowOf(step) !== undefined;
  return stepsFrom(cpu, cpu.pc + 4, WINDOW).find(decides)?.mnemonic === 'sync';
}

/** The instructions of a page, the first time that code runs from it. Otherwise none. */
function newCode(site: Site, { address, access, physical }: SeenAccess): Step[] {
  const known = site.notes(() => new Set<number>());
  const frame = alignDown(physical, PAGE_BYTES);
  if (access !== Access.fetch || known.has(frame)) return [];
  known.add(frame);
  return stepsOfPage(site.cpu, alignDown(address, PAGE_BYTES), site.cpu.memory.locate(frame, Access.fetch));
}

/** The short loop that a core is in, unless CTR counts its turns. */
function endlessLoopOf(cpu: Cpu): Step[] {
  for (const step of cpu.activity === 'running' ? stepsFrom(cpu, cpu.pc, WINDOW) : []) {
    const flow = flowOf(step);
    if (flow?.target === undefined || flow.comesBack || flow.target > cpu.pc) continue;
    const length = (step.address - flow.target) / 4 + 1;
    const isCounted = flow.runsOn && !(extract(step.word, BO) & BO_KEEPS_COUNTER);
    return isCounted || length > WINDOW ? [] : stepsFrom(cpu, flow.target, length);
  }
  return [];
}

/** The warning has the address in the other core's loop. */
export function tlbsyncMeetsLoop(streams: (step: Step) => boolean): Hooks {
  const seen: Seen = (site) => {
    const found = endlessLoopOf(site.cpu.peer!).find(streams);
    if (found) site.warn(found.address);
  };
  return { while: reachesPeer, onInstruction: [{ mnemonics: ['tlbsync'], seen }] };
}

function overlap([first, second]: Step[]): boolean {
  const [a, b] = [first, second].map(({ word, mnemonic }) => {
    const start = extract(word, SIMM);
    return { base: extract(word, RA), start, end: start + (STORE_BYTES[mnemonic] ?? NaN) };
  });
  return a.base === b.base && a.start < b.end && b.start < a.end;
}

/** The accesses count as related if they share a base register. */
export const OVERLAPPING_STORES: Hooks = {
  while: l1TakesData,
  onAccess(site, access) {
    const steps = newCode(site, access);
    let stores: Step[] = [];
    for (const [index, step] of steps.entries()) {
      if (isBarrier(step) || flowOf(step) || !step.row) stores = [];
      if (!isStore(step) || stores.push(step) < 5 || !overlap(stores.slice(-2))) continue;
      const loadsBeside = (later: Step): boolean =>
        isLoad(later) &&
        later.row!.operands.includes(SIMM) &&
        extract(later.word, RA) === extract(step.word, RA) &&
        Math.abs(extract(later.word, SIMM) - extract(step.word, SIMM)) < LINE_BYTES;
      if (steps.slice(index, index + WINDOW).some(loadsBeside)) return site.warn(step.address);
    }
  },
};

export const MISMATCHED_STWCX: Hooks = {
  onInstruction: [
    {
      mnemonics: ['lwarx'],
      guard(e) {
        e.set(Slot.reservedAddress, indexedAddress(e));
        return valueOf(0);
      },
    },
    {
      mnemonics: ['stwcx.'],
      guard: (e) => e.get(Slot.reserved).choose(indexedAddress(e).xor(e.get(Slot.reservedAddress)).and(-LINE_BYTES), 0),
    },
  ],
};

/** A single loop may lie between the invalidation and its `isync`, and on one core that is enough. */
export const BTIC_RESET: Hooks = {
  while: (cpu) => hid0Has(cpu, HID0.BTIC),
  onSnoop: (_site, { kind }) => kind === 'tlbie',
  onInstruction: [
    {
      mnemonics: ['icbi', 'tlbie'],
      seen(site, { address }) {
        if (site.cpu.peer) return true;
        const branches = new Set<number>();
        site.follow((step, count) => {
          if (step.mnemonic === 'isync' || step.mnemonic === 'rfi') return false;
          if (flowOf(step)) branches.add(step.address);
          const mayStillSynchronize = branches.size < 2 && count < FAR && site.cpu.activity === 'running';
          if (!mayStillSynchronize) site.warn(address);
          return mayStillSynchronize;
        });
        return false;
      },
    },
  ],
};

/** Way 0 fits both workarounds, so for it the code tells whether TLBMISS chose it. */
export function trustsWayBit({ cpu }: Site, { address, word }: Step): boolean {
  const value = gprOf(cpu, word, RB);
  if (value & 1 && !(value & EA_BIT_13)) return true;
  const source = stepsFrom(cpu, address - 4 * FAR, FAR).findLast((step) => writes(step, extract(word, RB)));
  return source !== undefined && readsSpr(source, TLBMISS);
}

export const SPLIT_ISYNC: Hooks = {
  while: (cpu) => !hid0Has(cpu, HID0.STEN),
  onInstruction: [
    clearsIr(({ cpu }, { address }) => {
      const unit = cpu.peer ? QUADWORD : PAGE_BYTES;
      return alignDown(isyncAfter(cpu, address), unit) !== alignDown(address, unit);
    }),
  ],
};

interface Residue {
  readonly mnemonic: 'tlbld' | 'tlbli';
  /** How many of `sync`, `eieio` and `dss` clear it. A load or a store always does. */
  readonly barriers: number;
  /** Whether one that is never executed counts, behind this branch. */
  readonly isExposed: (cpu: Cpu, branch: Step, between: Step[]) => boolean;
}

/** What a TLB load leaves in the load/store unit, until the hardware may search the page table for a fetch. */
function residueOf({ mnemonic, barriers, isExposed }: Residue): Hooks {
  const seen: Seen = (site, { address }) => {
    let left = barriers;
    site.follow((step, count) => {
      if (isLoad(step) || isStore(step)) return false;
      if (isBarrier(step) || step.mnemonic === 'dss') return --left > 0;
      if (!walksForFetches(site.cpu)) return count < FAR;
      site.warn(address);
      return false;
    });
  };
  return {
    onInstruction: [{ mnemonics: [mnemonic], seen }],
    onAccess(site, access) {
      const steps = access.access === Access.fetch && walksForFetches(site.cpu) ? newCode(site, access) : [];
      for (const [index, step] of steps.entries()) {
        if (step.mnemonic !== mnemonic) continue;
        const before = steps.slice(Math.max(index - WINDOW, 0), index);
        const exposes = (branch: Step, at: number): boolean =>
          leadsToWalk(site.cpu, branch) && isExposed(site.cpu, branch, before.slice(at));
        if (before.some(exposes)) return site.warn(step.address);
      }
    },
  };
}

function leadsToWalk(cpu: Cpu, branch: Step): boolean {
  const flow = flowOf(branch);
  if (flow?.target === undefined) return flow !== undefined;
  return (
    alignDown(flow.target, PAGE_BYTES) !== alignDown(branch.address, PAGE_BYTES) && walksForFetchAt(cpu, flow.target)
  );
}

export const TLBLD_RESIDUE = residueOf({
  mnemonic: 'tlbld',
  barriers: 1,
  isExposed: (cpu, { address }) => walksForFetchAt(cpu, address),
});

export const TLBLI_RESIDUE = residueOf({
  mnemonic: 'tlbli',
  barriers: 2,
  isExposed: (_cpu, _branch, between) => !between.slice(-2).every(isBarrier),
});

export const DIRECT_STORE_DCBA: Hooks = {
  onInstruction: [
    {
      mnemonics: ['dcba'],
      needsMsr: MSR.DR,
      guard: (e) => e.get(indexedAddress(e).shiftRight(28).add(Slot.sr)).and(SR.T),
      seen({ cpu }, { address, word }) {
        const next = stepsFrom(cpu, address + 4, 3);
        const isCovered = next[0].mnemonic === 'isync' || next.every((step) => step.word === NOP);
        return !isCovered && blockOf(cpu, addressOf(cpu, word), 'data') === undefined;
      },
    },
  ],
};

/** A flush is over at once here, so it counts as lasting to the branch that follows a read of L2CR. */
export const ACCESS_DURING_FLUSH: Hooks = {
  onWrite: [
    L2CR.number,
    (site, value) => {
      if (!(value & L2CR.L2HWF)) return false;
      let hasPolled = false;
      site.follow((step, count) => {
        if ((isLoad(step) || isStore(step)) && hid0Has(site.cpu, HID0.DCE)) site.warn(step.address);
        hasPolled ||= readsSpr(step, L2CR.number);
        return !(hasPolled && flowOf(step)) && count < FAR;
      });
      return (site.cpu.msr & MSR.EE) !== 0;
    },
  ],
};

const BRANCHES = ['b', 'bc'].flatMap((stem) => ['', 'l', 'a', 'la'].map((form) => stem + form));
const REGISTER_BRANCHES = ['bclr', 'bclrl', 'bcctr', 'bcctrl'];
const LAST_LINES = 2 * LINE_BYTES - 1;

/** A bare core has no bus to fetch from, so only a board's memory has an end. */
export const BRANCH_AT_END_OF_MEMORY: Hooks = {
  onAccess({ cpu }, { access, physical }) {
    if (access !== Access.fetch || cpu.msr & MSR.IR || !surroundingsOf(cpu).isBoard) return;
    const next = alignDown(physical, PAGE_BYTES) + PAGE_BYTES;
    const isMemory = (address: number): boolean => cpu.memory.locate(address >>> 0, Access.fetch) !== undefined;
    if (!isMemory(next) && isMemory(physical)) cpu.registers[Slot.endOfMemory] = next - 1;
  },
  onInstruction: [
    {
      mnemonics: [...BRANCHES, ...REGISTER_BRANCHES],
      guard(e) {
        const lastByte = e.pc.or(LAST_LINES);
        // The translator knows the address, and emits nothing unless it is at the end of a page.
        const isRuledOut = lastByte.add(1).and(PAGE_BYTES - 1).constant;
        return isRuledOut ? valueOf(0) : lastByte.equals(e.get(Slot.endOfMemory));
      },
      seen: ({ cpu }) => !(cpu.msr & MSR.IR),
    },
  ],
};

/** The stray fetch does no harm where there is memory. */
export const BRANCH_AFTER_IR: Hooks = {
  onInstruction: [
    {
      mnemonics: ['mtmsr'],
      guard: (e) => read(e, RS).and(e.get(Slot.msr).not()).and(MSR.IR),
      seen(site) {
        const { cpu } = site;
        site.follow((step, count) => {
          const isAbsolute = ['ba', 'bla', ...REGISTER_BRANCHES].includes(step.mnemonic) && !flowOf(step)!.runsOn;
          const isMoved = isAbsolute && cpu.mmu.peek(cpu.pc, Access.fetch) !== cpu.pc;
          if (isMoved && cpu.memory.locate(cpu.pc, Access.fetch) === undefined) site.warn(step.address);
          // The window opens after the isync.
          return count <= WINDOW;
        });
      },
    },
  ],
};
