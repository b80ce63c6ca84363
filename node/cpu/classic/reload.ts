// The two ways in which a core helps software to reload its TLBs.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import type { Exception } from '../description.js';
import { Access } from '../mmu.js';
import { Slot, SPR } from '../state.js';
import { isStore } from './faults.js';
import type { Search } from './page-table.js';
import { CLASSIC_MSR, HID0 } from './registers.js';

export type Side = 'instruction' | 'data';

export interface Miss {
  readonly address: number;
  readonly access: Access;
  readonly search: Search;
  readonly key: boolean;
  /** The way to load. */
  readonly way: number;
  /** The TLB has the page, but this is the first store to it. */
  readonly isUnchanged: boolean;
}

/** What `tlbld` or `tlbli` loads. The PTE's API takes the place of that part of the address. */
export interface Loading {
  readonly address: number;
  readonly way: number;
  readonly upper: number;
  readonly lower: number;
}

export interface Reload {
  isOn(hid0: number): boolean;
  raise(cpu: Cpu, miss: Miss): void;
  loading(cpu: Cpu, side: Side, rb: number): Loading;
}

const SRR1 = { unchanged: bit(11), KEY: bit(12), instruction: bit(13), WAY: bit(14), store: bit(15) };

function exceptionOf(access: Access): Exception {
  if (access === Access.fetch) return 'instruction TLB miss';
  return isStore(access) ? 'data store TLB miss' : 'data TLB miss';
}

const MISS = { data: 976, instruction: 980 };
const CMP = { data: 977, instruction: 981 };
const [HASH1, HASH2, RPA] = [978, 979, 982];
/** The bits of an address that choose one of the 603's 32 sets. */
const SET_BITS = 0x1f000;

export const RELOAD_603: Reload = {
  isOn: () => true,
  raise(cpu, { address, access, search, key, way }) {
    const side = access === Access.fetch ? 'instruction' : 'data';
    cpu.setSpr(MISS[side], address);
    cpu.setSpr(CMP[side], search.compare);
    cpu.setSpr(HASH1, search.groups[0]);
    cpu.setSpr(HASH2, search.groups[1]);
    const kind = access === Access.fetch ? SRR1.instruction : isStore(access) ? SRR1.store : 0;
    const cr0 = cpu.registers[Slot.cr] << 28;
    cpu.raise(exceptionOf(access), cr0 | (key ? SRR1.KEY : 0) | (way ? SRR1.WAY : 0) | kind, address);
  },
  loading: (cpu, side, rb) => ({
    address: (cpu.spr(MISS[side]) & ~SET_BITS) | (rb & SET_BITS),
    way: cpu.spr(SPR.SRR1) & SRR1.WAY ? 1 : 0,
    upper: cpu.spr(CMP[side]),
    lower: cpu.spr(RPA),
  }),
};

/** While MSR[TGPR] is set, four other registers stand in for r0 to r3. */
export function addTemporaryGprs(cpu: Cpu): void {
  const hidden = new Uint32Array(4);
  let areInUse = false;
  cpu.modeListeners.push(() => {
    if (areInUse === ((cpu.msr & CLASSIC_MSR.TGPR) !== 0)) return;
    areInUse = !areInUse;
    for (let gpr = 0; gpr < hidden.length; gpr++) [hidden[gpr], cpu.registers[gpr]] = [cpu.registers[gpr], hidden[gpr]];
  });
}

export const TLBMISS = 980;
const [PTEHI, PTELO] = [981, 982];

/** The last bit of TLBMISS, and of the address given to `tlbld` and `tlbli`, is the way. */
export const RELOAD_7450: Reload = {
  isOn: (hid0) => (hid0 & HID0.STEN) !== 0,
  raise(cpu, { address, access, search, key, way, isUnchanged }) {
    cpu.setSpr(TLBMISS, (address & ~1) | way);
    cpu.setSpr(PTEHI, search.compare);
    cpu.raise(exceptionOf(access), (key ? SRR1.KEY : 0) | (isUnchanged ? SRR1.unchanged : 0), address);
  },
  loading: (cpu, _side, rb) => ({ address: rb, way: rb & 1, upper: cpu.spr(PTEHI), lower: cpu.spr(PTELO) }),
};
