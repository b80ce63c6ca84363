// The cycles that the MPC105 runs on PCI for the processor (manual 7.4).
import { type AccessSize, allOnes, hex } from '../../sim/registers.js';
import { swapBytes } from '../bits.js';
import type { Mapping } from '../memory/bus.js';
import { BUS_ERROR, PendingAccess } from '../memory/device.js';
import type { Target } from './address-map.js';
import type { ConfigurationSpace } from './configuration-space.js';
import { type Errors, pciCycle } from './errors.js';
import { COMMAND, type Registers } from './registers.js';

/** What the board has put on the PCI bus. */
export interface PciAgents {
  /** The device that claims an address, and the offset in it. */
  claim(space: 'io' | 'memory', address: number): { mapping: Mapping; offset: number } | undefined;
  /** The function whose IDSEL is on one of these address lines. */
  select(lines: number): ConfigurationSpace | undefined;
  /** Returns the vector. */
  acknowledgeInterrupt(): number;
  hearSpecialCycle(message: number): void;
}

/** Of a store, a number means only that it is done. */
export type Reply = number | PendingAccess;

export interface PciMasterOptions {
  readonly registers: Registers;
  readonly errors: Errors;
  readonly agents: PciAgents;
  readonly accessOwnRegisters: ConfigurationSpace['access'];
  readonly warn: (message: string, topic?: string) => void;
}

const CONFIG_ADDR = { enable: 0x8000_0000, bits: 0x80ff_fffc };
const [BRIDGE_DEVICE, DEVICE_ON_AD31, BROADCAST_DEVICE] = [0, 10, 31];
const IDSEL_LINES = 0xffff_f800;
const FUNCTION = 0x700;

export function describeAccess(isWrite: boolean): string {
  return isWrite ? 'write to' : 'read of';
}

/** Each access reads, or writes `stored`. Data has the byte of the lowest address on top. */
export class PciMaster {
  private configAddress = 0;

  constructor(private readonly options: PciMasterOptions) {}

  /** Only a whole word reaches the register. Anything less is an ordinary I/O cycle. */
  accessConfigAddress({ address }: Target, size: AccessSize, stored?: number): Reply {
    if (size !== 4) return this.transfer('io', address, size, stored);
    if (stored !== undefined) this.configAddress = swapBytes(stored, 4) & CONFIG_ADDR.bits;
    return swapBytes(this.configAddress, 4);
  }

  accessConfigData({ address }: Target, size: AccessSize, stored?: number): Reply {
    const { configAddress } = this;
    if (!(configAddress & CONFIG_ADDR.enable)) return this.transfer('io', address, size, stored);
    const [bus, device] = [(configAddress >>> 16) & 0xff, (configAddress >>> 11) & 0x1f];
    const register = (configAddress & 0x7fc) | (address & 3);
    // No bridge here claims a type 1 cycle.
    if (bus !== 0) return this.configure(0, size, stored);
    if (device === BROADCAST_DEVICE) return this.broadcast(address, size, stored);
    if (device === BRIDGE_DEVICE && !(register & FUNCTION))
      return this.options.accessOwnRegisters(register, size, stored);
    const line = device === DEVICE_ON_AD31 ? 2 ** 31 : (2 ** device) & IDSEL_LINES;
    return this.configure(line | register, size, stored);
  }

  /** A type 0 cycle with `lines` on AD31 to AD0. That nobody answers is no error (9.3.3.3). */
  configure(lines: number, size: AccessSize, stored?: number): Reply {
    if (!this.mayMaster) return this.refuse(size, stored);
    const space = lines & FUNCTION ? undefined : this.options.agents.select(lines & IDSEL_LINES);
    return space?.access(lines & 0xff, size, stored) ?? allOnes(size);
  }

  /** A read is an interrupt acknowledge, and a write a special cycle. */
  broadcast(address: number, size: AccessSize, stored?: number): Reply {
    if (!this.mayMaster) return this.refuse(size, stored);
    const { agents } = this.options;
    const shift = 8 * (address & 3);
    if (stored === undefined) return swapBytes(agents.acknowledgeInterrupt() >>> shift, size);
    agents.hearSpecialCycle((swapBytes(stored, size) << shift) >>> 0);
    return 0;
  }

  transfer(space: 'io' | 'memory', address: number, size: AccessSize, stored?: number): Reply {
    if (!this.mayMaster) return this.refuse(size, stored);
    const { agents, errors, warn } = this.options;
    const isWrite = stored !== undefined;
    const claimed = agents.claim(space, address);
    if (!claimed) {
      const place = `PCI ${space === 'io' ? 'I/O' : space} address ${hex(address)}`;
      warn(`${describeAccess(isWrite)} ${place}, which no device claims: a master-abort`, 'unmapped');
      errors.report('master-abort', pciCycle(space, address, isWrite));
      return allOnes(size);
    }
    const { mapping, offset } = claimed;
    const reply = isWrite ? mapping.device.write(offset, size, stored) : mapping.device.read(offset, size);
    if (reply instanceof PendingAccess) {
      const access = new PendingAccess();
      reply.onSettled = (value) => {
        if (value !== undefined) access.complete(value);
        else if (errors.report('target-abort', pciCycle(space, address, isWrite))) access.complete(allOnes(size));
        // So that a driver of the common I/O meets a machine check here as on every board.
        else access.fail();
      };
      return access;
    }
    if (reply === undefined || reply === false) {
      const register = `${mapping.name} ${mapping.device.nameAt?.(offset) ?? `offset ${hex(offset, 3)}`}`;
      warn(`${describeAccess(isWrite)} ${register}, which is not modelled`, register);
    }
    return typeof reply === 'number' ? reply : 0;
  }

  private get mayMaster(): boolean {
    return this.options.registers.command.has(COMMAND.busMaster);
  }

  /** Table 3-5 */
  private refuse(size: AccessSize, stored?: number): Reply {
    this.options.warn(
      'an access to PCI is lost: the MPC105 is no bus master while bit 2 of its command register is clear',
    );
    return stored === undefined && this.options.errors.assertsTea ? BUS_ERROR : allOnes(size);
  }
}
