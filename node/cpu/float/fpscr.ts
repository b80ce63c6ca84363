// The floating-point status and control register (MPC505 technical summary, tables 6 and 7).
import { bit } from '../../../sim/registers.js';

export const FPSCR = {
  FX: bit(0),
  FEX: bit(1),
  VX: bit(2),
  OX: bit(3),
  UX: bit(4),
  ZX: bit(5),
  XX: bit(6),
  VXSNAN: bit(7),
  VXISI: bit(8),
  VXIDI: bit(9),
  VXZDZ: bit(10),
  VXIMZ: bit(11),
  VXVC: bit(12),
  FR: bit(13),
  FI: bit(14),
  FPRF: 0x1f000,
  FPCC: 0xf000,
  RESERVED: bit(20),
  VXSOFT: bit(21),
  VXSQRT: bit(22),
  VXCVI: bit(23),
  VE: bit(24),
  OE: bit(25),
  UE: bit(26),
  ZE: bit(27),
  XE: bit(28),
  NI: bit(29),
  RN: 3,
};

const { VXSNAN, VXISI, VXIDI, VXZDZ, VXIMZ, VXVC, VXSOFT, VXSQRT, VXCVI } = FPSCR;
/** The causes that VX sums up. */
export const INVALID_OPERATIONS = VXSNAN | VXISI | VXIDI | VXZDZ | VXIMZ | VXVC | VXSOFT | VXSQRT | VXCVI;
/** They are sticky, and setting one that was clear sets FX. */
export const EXCEPTIONS = FPSCR.OX | FPSCR.UX | FPSCR.ZX | FPSCR.XX | INVALID_OPERATIONS;

export const ENABLES = FPSCR.VE | FPSCR.OE | FPSCR.UE | FPSCR.ZE | FPSCR.XE;
/** From VX, OX, UX, ZX and XX down to their enables. */
export const ENABLE_SHIFT = 22;
/** From FX, FEX, VX and OX down to a field of the condition register. */
export const CR1_SHIFT = 28;
export const FPCC_SHIFT = 12;

/** The values of RN. */
export enum Rounding {
  nearest,
  towardZero,
  up,
  down,
}

/** The values of FPRF. */
export const RESULT_CLASSES = {
  nan: { positive: 0x11000, negative: 0x11000 },
  infinity: { positive: 0x05000, negative: 0x09000 },
  normal: { positive: 0x04000, negative: 0x08000 },
  denormal: { positive: 0x14000, negative: 0x18000 },
  zero: { positive: 0x02000, negative: 0x12000 },
};

/** What a compare gives instead of LT, GT or EQ if an operand is a NaN. */
export const UNORDERED = 1;
