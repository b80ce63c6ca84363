// How the MPC105 latches and reports errors (manual 3.2.5 and chapter 9).
import { swapBytes } from '../bits.js';
import { COMMAND, PICR1, type Registers, STATUS } from './registers.js';

/** C/BE3 to C/BE0 in the address phase of a read. A write has the next. */
const PCI_READ = { io: 0b0010, memory: 0b0110 };
/** TT0 to TT4 */
export const TT = {
  read: 0b01010,
  write: 0b00010,
  eciwx: 0b11100,
  ecowx: 0b10100,
  directLoad: 0b01110,
  directStore: 0b00110,
};

export type Cycle =
  | { readonly bus: '60x'; readonly address: number; readonly type: number; readonly size: number }
  | { readonly bus: 'PCI'; readonly address: number; readonly command: number; readonly isTarget: boolean };

interface Kind {
  readonly enable: ['ErrEnR1' | 'ErrEnR2', number];
  readonly flag: ['ErrDR1' | 'ErrDR2' | 'status', number];
  /** A data tenure that fails in this way may end with TEA. */
  readonly endsTenure?: boolean;
}

const KINDS = {
  'unsupported transfer': { enable: ['ErrEnR1', 0x01], flag: ['ErrDR1', 0x01], endsTenure: true },
  'direct store': { enable: ['ErrEnR1', 0x01], flag: ['ErrDR1', 0x02], endsTenure: true },
  'flash write': { enable: ['ErrEnR2', 0x01], flag: ['ErrDR2', 0x01], endsTenure: true },
  'read parity': { enable: ['ErrEnR1', 0x04], flag: ['ErrDR1', 0x04] },
  'memory select': { enable: ['ErrEnR1', 0x20], flag: ['ErrDR1', 0x20] },
  'master-abort': { enable: ['ErrEnR1', 0x02], flag: ['status', STATUS.masterAbort] },
  'target-abort': { enable: ['ErrEnR1', 0x80], flag: ['status', STATUS.targetAbort] },
} satisfies Record<string, Kind>;
export type ErrorKind = keyof typeof KINDS;

const ON_PCI = 0x08;
const INVALID_ADDRESS = 0x80;
const AS_TARGET = 0x10;

export class Errors {
  /** The flags of the errors since the address was latched. It stays until software has cleared them all. */
  private held = new Set<Kind['flag']>();

  constructor(
    private readonly registers: Registers,
    private readonly assertMcp: () => void,
  ) {}

  get assertsTea(): boolean {
    return this.registers.PICR1.has(PICR1.TEA_EN);
  }

  /** Must be called after each write to the registers. */
  follow(): void {
    for (const flag of this.held) if (!this.registers[flag[0]].has(flag[1])) this.held.delete(flag);
  }

  /** Returns the pin that tells the processor. With both it would take one machine check, so TEA stands for both. */
  report(name: ErrorKind, cycle: Cycle): 'TEA' | 'MCP' | undefined {
    const { registers } = this;
    const { enable, flag, endsTenure }: Kind = KINDS[name];
    const isEnabled = registers[enable[0]].has(enable[1]);
    if (isEnabled || flag[0] === 'status') registers[flag[0]].set(flag[1]);
    if (isEnabled) {
      if (this.held.size === 0) this.latch(cycle);
      this.held.add(flag);
      if (name === 'master-abort' && registers.command.has(COMMAND.SERR)) registers.status.set(STATUS.SERR);
    }
    if (endsTenure && this.assertsTea) return 'TEA';
    return isEnabled && this.signal() ? 'MCP' : undefined;
  }

  /** It sets no error flag, and has no address (9.3.3). An earlier error keeps its own. */
  hearNmi(): void {
    if (this.held.size === 0) this.registers.ErrDR2.set(INVALID_ADDRESS);
    this.signal();
  }

  /** Asserts MCP if that is enabled. */
  private signal(): boolean {
    const isEnabled = this.registers.PICR1.has(PICR1.MCP_EN);
    if (isEnabled) this.assertMcp();
    return isEnabled;
  }

  /** A PCI master's access to memory has failed. Returns whether the bridge ends it with a target-abort (9.3.3.4). */
  abortsAsTarget(): boolean {
    const aborts = this.registers.command.has(COMMAND.parityResponse);
    if (aborts) this.registers.status.set(STATUS.sentTargetAbort);
    return aborts;
  }

  private latch(cycle: Cycle): void {
    const { ErrDR1, ErrDR2, errorAddress, busErrorStatus, pciErrorStatus } = this.registers;
    ErrDR1.set(ON_PCI, cycle.bus === 'PCI');
    ErrDR2.set(INVALID_ADDRESS, false);
    errorAddress.value = swapBytes(cycle.address, 4);
    if (cycle.bus === 'PCI') pciErrorStatus.value = cycle.command | (cycle.isTarget ? AS_TARGET : 0);
    else busErrorStatus.value = (cycle.type << 3) | (cycle.size & 7);
  }
}

export function processorCycle(address: number, size: number, isWrite: boolean): Cycle {
  return { bus: '60x', address, type: isWrite ? TT.write : TT.read, size };
}

export function pciCycle(space: 'io' | 'memory', address: number, isWrite: boolean, isTarget = false): Cycle {
  return { bus: 'PCI', address, command: PCI_READ[space] + Number(isWrite), isTarget };
}
