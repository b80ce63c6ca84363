// Numbers and fields of the 8xx MMU's registers: section 8.8 of the MPC850 manual.
import { bit } from '../../../sim/registers.js';

/** The registers that each TLB has for itself. */
export const MI = { CTR: 784, AP: 786, EPN: 787, TWC: 789, RPN: 790, CAM: 816, RAM0: 817, RAM1: 818 };
export const MD = { CTR: 792, AP: 794, EPN: 795, TWC: 797, RPN: 798, CAM: 824, RAM0: 825, RAM1: 826 };
export type TlbRegisters = typeof MI;

export const M_CASID = 793;
export const M_TWB = 796;
export const M_TW = 799;

export const CTR = { GPM: bit(0), PPM: bit(1), CIDEF: bit(2), WTDEF: bit(3), RSV: bit(4), TWAM: bit(5), PPCS: bit(6) };
export const CTR_INDEX_SHIFT = 8;
/** The manual leaves bits 20 and 21 undefined, but a walk to a 1 KiB page needs them. */
export const EPN = { ADDRESS: 0xfffffc00, EV: bit(22), ASID: 0xf };
export const TWC = { L2TB: 0xfffff000, ATTRIBUTES: 0x1ff, G: bit(27), LARGE: 0xc, WT: bit(30), V: bit(31) };
export const RPN = { EXTENDED: bit(22), C: bit(23), SPS: bit(28), SH: bit(29), CI: bit(30), V: bit(31) };
