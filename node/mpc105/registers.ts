// The MPC105's configuration registers (manual 3.2). Here bit 0 is the least significant.
import { type Register, RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import { ConfigurationSpace } from './configuration-space.js';
import type { Straps } from './straps.js';

export const MOTOROLA = 0x1057;
export const COMMAND = { memorySpace: 0x2, busMaster: 0x4, parityResponse: 0x40, SERR: 0x100 };
export const STATUS = { sentTargetAbort: 0x800, targetAbort: 0x1000, masterAbort: 0x2000, SERR: 0x4000 };
export const PMCR = {
  ...{ BR1_WAKE: 0x1, SLEEP: 0x8, NAP: 0x10, PM: 0x80 },
  ...{ LP_REF_EN: 0x1000, SLEEP_MSG_TYPE: 0x2000, NO_SLEEP_MSG: 0x4000, NO_NAP_MSG: 0x8000 },
};
export const PICR1 = {
  ...{ CF_L2_MP: 0x3, LE_MODE: 0x20, NO_PORT_REGS: 0x80, TEA_EN: 0x400, MCP_EN: 0x800, FLASH_WR_EN: 0x1000 },
  ...{ CF_MP_ID: 0x8000, XATS: 0x1_0000, XIO_MODE: 0x8_0000, RCS0: 0x10_0000 },
};
export const PICR2 = { CF_FLUSH_L2: 0x1000_0000, L2_EN: 0x4000_0000, L2_UPDATE_EN: 0x8000_0000 };
export const MCCR1 = { PCKEN: 0x1_0000, MEMGO: 0x8_0000, '32N64': 0x20_0000, FNR: 0x40_0000 };

const REVISION = 0x24;
const RX_SERR_EN = 0x20;
const EXTENDED_ADDRESSES = 0x0303_0303;

const TABLE = {
  identity: { offset: 0x00, reset: 0x0001_0000 + MOTOROLA, writable: 0 },
  command: { offset: 0x04, size: 2, reset: 0x0006, writable: 0x0146 },
  status: { offset: 0x06, size: 2, reset: 0x0080, writable: 0, w1c: 0xf900 },
  classAndRevision: { offset: 0x08, reset: 0x0600_0000 + REVISION, writable: 0 },
  subordinateBus: { offset: 0x41, size: 1 },
  PMCR: { offset: 0x70, size: 2, writable: 0xfebf },
  start1: { offset: 0x80 },
  start2: { offset: 0x84 },
  extendedStart1: { offset: 0x88, writable: EXTENDED_ADDRESSES },
  extendedStart2: { offset: 0x8c, writable: EXTENDED_ADDRESSES },
  end1: { offset: 0x90 },
  end2: { offset: 0x94 },
  extendedEnd1: { offset: 0x98, writable: EXTENDED_ADDRESSES },
  extendedEnd2: { offset: 0x9c, writable: EXTENDED_ADDRESSES },
  bankEnable: { offset: 0xa0, size: 1 },
  PICR1: { offset: 0xa8, reset: 0xff00_0010, writable: 0xffee_3eff },
  PICR2: { offset: 0xac, reset: 0x000c_060c, writable: 0xd3ff_77ff },
  ErrEnR1: { offset: 0xc0, size: 1, reset: 0x01, writable: 0xf7 },
  ErrDR1: { offset: 0xc1, size: 1, writable: 0, w1c: 0xef },
  busErrorStatus: { offset: 0xc3, size: 1, writable: 0, w1c: 0xff },
  ErrEnR2: { offset: 0xc4, size: 1, writable: 0x11 },
  ErrDR2: { offset: 0xc5, size: 1, writable: 0, w1c: 0x91 },
  pciErrorStatus: { offset: 0xc7, size: 1, writable: 0, w1c: 0x1f },
  errorAddress: { offset: 0xc8, writable: 0 },
  MCCR1: { offset: 0xf0, reset: 0xff82_0000, writable: 0xff9f_ffff },
  MCCR2: { offset: 0xf4, reset: 0x0000_0003, writable: 0xfffc_ffff },
  MCCR3: { offset: 0xf8, writable: 0xfff7_ffff },
  MCCR4: { offset: 0xfc, reset: 0x0010_0000, writable: 0xff3f_ffff },
} satisfies Record<string, RegisterSpec>;

export type Registers = Record<keyof typeof TABLE, Register>;

/** A bit of a byte-wide register that stands for one of PICR1 or PICR2. */
type Alias = [bit: number, of: 'PICR1' | 'PICR2', mask: number, sense?: 'inverted'];

function aliasing(registers: Registers, offset: number, aliases: Alias[], writable = 0): RegisterSpec {
  const isSet = ([, of, mask, sense]: Alias): boolean => registers[of].has(mask) !== (sense === 'inverted');
  return {
    ...{ offset, size: 1, writable },
    read: (stored) => aliases.reduce((value, alias) => value | (isSet(alias) ? 1 << alias[0] : 0), stored),
    write: (written) => {
      for (const [bit, of, mask, sense] of aliases) registers[of].set(mask, ((written >> bit) & 1) === (sense ? 0 : 1));
    },
  };
}

export interface BridgeRegisters {
  readonly registers: Registers;
  readonly space: ConfigurationSpace;
  /** The external configuration registers, by I/O port (3.2.9). */
  readonly ports: RegisterBank;
}

/** `master` gives the number of the processor whose access this is. */
export function bridgeRegisters(straps: Straps, master: () => number): BridgeRegisters {
  const [space, ports] = [new ConfigurationSpace(), new RegisterBank()];
  const read = (stored: number): number => stored | (master() === 1 ? PICR1.CF_MP_ID : 0);
  const registers: Registers = space.add({ ...TABLE, PICR1: { ...TABLE.PICR1, read } });
  registers.PICR1.set(PICR1.XATS, !straps.isMapB);
  registers.PICR1.set(PICR1.RCS0, !straps.hasRomOnPci);
  registers.MCCR1.set(MCCR1.FNR, straps.hasFlash);
  registers.MCCR1.set(MCCR1['32N64'], straps.hasNarrowBus);
  const osVisible: Alias[] = [
    [2, 'PICR1', PICR1.XIO_MODE, 'inverted'],
    [1, 'PICR1', PICR1.TEA_EN],
    [0, 'PICR1', PICR1.MCP_EN],
  ];
  space.add({
    osVisible1: aliasing(registers, 0xba, osVisible, RX_SERR_EN),
    osVisible2: aliasing(registers, 0xbb, [[0, 'PICR1', PICR1.FLASH_WR_EN]]),
  });
  ports.add({
    external1: aliasing(registers, 0x092, [[1, 'PICR1', PICR1.LE_MODE]]),
    external2: aliasing(registers, 0x81c, [
      [7, 'PICR2', PICR2.L2_UPDATE_EN],
      [6, 'PICR2', PICR2.L2_EN],
      [5, 'PICR1', PICR1.TEA_EN],
      [4, 'PICR2', PICR2.CF_FLUSH_L2],
    ]),
    external3: aliasing(registers, 0x850, [[0, 'PICR1', PICR1.XIO_MODE, 'inverted']]),
  });
  return { registers, space, ports };
}
