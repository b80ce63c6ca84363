// How the level-one caches of the cores differ.
import { bit } from '../../../sim/registers.js';
import type { TransferType } from '../../memory/transactions.js';
import { CLASSIC_SPR, HID0 } from '../classic/registers.js';
import type { Cpu } from '../cpu.js';
import type { PowerMode } from '../description.js';
import { WIM } from '../mmu.js';
import { CST, DC_CST, IC_CST } from '../mpc8xx/cache-registers.js';
import { CTR, MD, MI } from '../mpc8xx/mmu-registers.js';
import type { Geometry } from './cache.js';

/** Something that a core's registers turn on and off. */
export type Switch = (cpu: Cpu) => boolean;

export interface SideSpec extends Geometry {
  readonly isOn: Switch;
  /** It serves hits, and loads nothing new. */
  readonly isLocked?: Switch;
  /** A line that it holds is used even if its page has become caching-inhibited (MPC850 manual, 7.5.4). */
  readonly hitsWhenInhibited?: boolean;
  /** The attributes of an access with translation off. */
  readonly realMode: (cpu: Cpu) => number;
}

export interface CacheSpec {
  readonly instruction: SideSpec;
  readonly data?: SideSpec;
  /** Without one the core does not snoop. */
  readonly protocol?: 'MEI' | 'MESI';
  /** The address-only transactions that its instructions cause, apart from the kill of `dcbz`. */
  readonly broadcasts?: Partial<Record<TransferType, Switch>>;
  /** Whether a fetch shows its M attribute on the bus. */
  readonly fetchesGlobally?: Switch;
  readonly forcesWriteThrough?: Switch;
  readonly ignoresTouches?: Switch;
  /** `stwcx.` goes to the bus, whatever the attributes say. */
  readonly storesConditionallyThrough?: boolean;
  readonly stopsSnoopingIn?: readonly PowerMode[];
}

const whenSet =
  (spr: number, mask: number): Switch =>
  (cpu) =>
    (cpu.spr(spr) & mask) !== 0;
const inHid0 = (mask: number): Switch => whenSet(CLASSIC_SPR.HID0, mask);
const inHid1 = (mask: number): Switch => whenSet(CLASSIC_SPR.HID1, mask);
const always: Switch = () => true;

/** Bits that only some of the cores have. */
const HID0_603 = { IFEM: bit(24), ABE: bit(28), NOOPTI: bit(31) };
const HID0_604 = { coherentFetch: bit(23) };
const HID1_7450 = { SYNCBE: bit(20), ABE: bit(21) };

function broadcasting(isOn: Switch, ...types: TransferType[]): CacheSpec['broadcasts'] {
  return Object.fromEntries(types.map((type) => [type, isOn]));
}

/** With translation off, memory is write-back and coherent. */
function classic(geometry: Geometry): Pick<CacheSpec, 'instruction' | 'data'> {
  const realMode = (): number => WIM.coherent;
  return {
    instruction: { ...geometry, isOn: inHid0(HID0.ICE), isLocked: inHid0(HID0.ILOCK), realMode },
    data: { ...geometry, isOn: inHid0(HID0.DCE), isLocked: inHid0(HID0.DLOCK), realMode },
  };
}

/** The MPC505 has no Mx_CTR, which therefore holds 0. */
function embedded(sets: number, status: number, control: number): SideSpec {
  const realMode = (cpu: Cpu): number =>
    (cpu.spr(control) & CTR.CIDEF ? WIM.inhibited : 0) | (cpu.spr(control) & CTR.WTDEF ? WIM.writeThrough : 0);
  return { sets, ways: 2, isOn: whenSet(status, CST.ENABLED), realMode };
}

const PPC603: CacheSpec = {
  ...classic({ sets: 128, ways: 2 }),
  protocol: 'MEI',
  ignoresTouches: inHid0(HID0_603.NOOPTI),
  storesConditionallyThrough: true,
  stopsSnoopingIn: ['nap', 'sleep'],
};

const MPC7450: CacheSpec = {
  ...classic({ sets: 128, ways: 8, hasPseudoLru: true }),
  protocol: 'MESI',
  broadcasts: {
    ...broadcasting(inHid1(HID1_7450.ABE), 'clean', 'flush', 'kill', 'icbi', 'tlbie', 'tlbsync'),
    ...broadcasting(inHid1(HID1_7450.SYNCBE), 'sync', 'eieio'),
  },
  fetchesGlobally: always,
  ignoresTouches: inHid0(HID0_603.NOOPTI),
  stopsSnoopingIn: ['sleep'],
};

/** By the core's name. */
export const CACHE_SPECS: Record<string, CacheSpec> = {
  mpc505: { instruction: embedded(128, IC_CST, MI.CTR) },
  mpc850: {
    instruction: { ...embedded(64, IC_CST, MI.CTR), hitsWhenInhibited: true },
    data: embedded(32, DC_CST, MD.CTR),
    forcesWriteThrough: whenSet(DC_CST, CST.DFWT),
    storesConditionallyThrough: true,
  },
  '603': PPC603,
  '603e': {
    ...PPC603,
    ...classic({ sets: 128, ways: 4 }),
    broadcasts: broadcasting(inHid0(HID0_603.ABE), 'clean', 'flush', 'kill'),
    fetchesGlobally: inHid0(HID0_603.IFEM),
  },
  '604e': {
    ...classic({ sets: 256, ways: 4 }),
    protocol: 'MESI',
    broadcasts: broadcasting(always, 'clean', 'flush', 'kill', 'icbi', 'tlbie', 'tlbsync', 'sync', 'eieio'),
    fetchesGlobally: inHid0(HID0_604.coherentFetch),
  },
  mpc7450: MPC7450,
  e600: MPC7450,
};
