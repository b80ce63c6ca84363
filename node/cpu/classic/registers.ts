// The registers of the 60x and 74xx cores that more than one unit looks at.
import { bit } from '../../../sim/registers.js';

export const CLASSIC_SPR = { SDR1: 25, HID0: 1008, HID1: 1009, PIR: 1023 };

/** TGPR is the 603's, PMM the 604e's and the 7450's. */
export const CLASSIC_MSR = { TGPR: bit(14), PMM: bit(29) };

export const HID0 = {
  TBEN: bit(5),
  STEN: bit(7),
  /** Bit 8 is DOZE on the 603, and HIGH_BAT_EN on the e600. */
  DOZE: bit(8),
  HIGH_BAT_EN: bit(8),
  NAP: bit(9),
  SLEEP: bit(10),
  BHTCLR: bit(13),
  XAEN: bit(14),
  ICE: bit(16),
  DCE: bit(17),
  ILOCK: bit(18),
  DLOCK: bit(19),
  ICFI: bit(20),
  DCFI: bit(21),
  XBSEN: bit(23),
  SGE: bit(24),
  BTIC: bit(26),
  NOPDST: bit(30),
  NOPTI: bit(31),
};

/** The 7450 family's. */
export const HID1 = { EBA: bit(2), DFS4: bit(8), DFS2: bit(9), SYNCBE: bit(20), ABE: bit(21) };

/** The lower word of a PTE. A lower BAT register has the same bits, apart from R and C. */
export const PTE = { R: bit(23), C: bit(24), W: bit(25), I: bit(26), M: bit(27), G: bit(28), PP: 3 };

export const SR = { T: bit(0), Ks: bit(1), Kp: bit(2), N: bit(3), VSID: 0xffffff };

export const L2CR = {
  number: 1017,
  L2E: bit(0),
  L2PE: bit(1),
  L2I: bit(10),
  L2IO: bit(11),
  L2DO: bit(15),
  L2HWF: bit(20),
};

export const L3CR = {
  ...{ number: 1018, L3E: bit(0), L3PE: bit(1), L3SIZ: bit(3), L3CLKEN: bit(4), L3CLK: 0x03800000, L3IO: bit(9) },
  ...{ L3HWF: bit(20), L3I: bit(21), PMEN: bit(29), PMSIZ: bit(31) },
};

export const MSSSR0 = { number: 1015, L2DAT: bit(14), L3TAG: bit(15), L3DAT: bit(16), APE: bit(17) };

/** MPX is the bus mode that the pins chose at reset. Clear, it means the 60x bus. */
export const MSSCR0 = { number: 1014, MPX: bit(16), L2PFE: 3 };
