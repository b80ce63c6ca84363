// The MPC105's answer to each of the processor's accesses that is no plain read or write of RAM or ROM.
import { type AccessSize, allOnes, hex } from '../../sim/registers.js';
import { swapBytes } from '../bits.js';
import { BUS_ERROR, type BusDevice, PendingAccess } from '../memory/device.js';
import { decodeMapA, decodeMapB, ROM_SPACE, SYSTEM_MEMORY_END, type Target } from './address-map.js';
import { NO_RAM } from './banks.js';
import type { Mpc105 } from './bridge.js';
import { processorCycle } from './errors.js';
import { describeAccess, type PciAgents, PciMaster, type Reply } from './pci-master.js';
import { PICR1 } from './registers.js';

/** Its offsets are the processor's physical addresses. */
export class ProcessorInterface implements BusDevice {
  private readonly pci: PciMaster;

  constructor(
    private readonly bridge: Mpc105,
    private readonly agents: PciAgents,
  ) {
    this.pci = new PciMaster({
      registers: bridge.registers,
      errors: bridge.errors,
      agents,
      accessOwnRegisters: (offset, size, stored) => bridge.accessRegisters(offset, size, stored),
      warn: (message, topic) => bridge.warn(message, topic),
    });
  }

  read(address: number, size: AccessSize): Reply {
    return this.access(address, size);
  }

  write(address: number, size: AccessSize, value: number): true | PendingAccess {
    const reply = this.access(address, size, value);
    return typeof reply === 'number' ? true : reply;
  }

  facesLink(physical: number, isWrite: boolean): boolean {
    if (physical < SYSTEM_MEMORY_END || physical >= ROM_SPACE) return false;
    // Which register is meant then depends on the size.
    if (this.bridge.isLittleEndian) return true;
    const { space, address } = this.decode(physical);
    const claimed = space === 'io' || space === 'memory' ? this.agents.claim(space, address) : undefined;
    return claimed?.mapping.device.facesLink?.(claimed.offset, isWrite) ?? false;
  }

  private access(address: number, size: AccessSize, stored?: number): Reply {
    const { bridge } = this;
    if (address < SYSTEM_MEMORY_END) return this.missMemory(address, size, stored !== undefined);
    const isLocalRom = address >= ROM_SPACE && !bridge.straps.hasRomOnPci;
    if (isLocalRom || !bridge.isLittleEndian) return this.perform(address, size, stored);
    // The address is unmunged and the byte lanes are reversed (B.2).
    const reply = this.perform((address ^ (8 - size)) >>> 0, size, stored && swapBytes(stored, size));
    if (typeof reply === 'number') return swapBytes(reply, size);
    if (reply === BUS_ERROR) return reply;
    const swapped = new PendingAccess();
    reply.onSettled = (value) => (value === undefined ? swapped.fail() : swapped.complete(swapBytes(value, size)));
    return swapped;
  }

  private missMemory(address: number, size: AccessSize, isWrite: boolean): number {
    const { bridge } = this;
    const reason = bridge.banks.placeOf(address);
    bridge.warn(`${describeAccess(isWrite)} ${hex(address)}, where ${reason}`, `${reason}`);
    if (reason === NO_RAM.unbanked) bridge.errors.report('memory select', processorCycle(address, size, isWrite));
    return allOnes(size);
  }

  private decode(physical: number): Target {
    const { straps, registers } = this.bridge;
    return straps.isMapB ? decodeMapB(physical) : decodeMapA(physical, registers.PICR1.has(PICR1.XIO_MODE));
  }

  private perform(physical: number, size: AccessSize, stored?: number): Reply {
    const { bridge, pci } = this;
    const isWrite = stored !== undefined;
    if (physical >= ROM_SPACE)
      return isWrite ? bridge.rom.write(physical, size, stored) : bridge.rom.read(physical, size);
    const target = this.decode(physical);
    const { space, address } = target;
    switch (space) {
      case 'io':
        return bridge.accessPort(address, size, stored) ?? pci.transfer(space, address, size, stored);
      case 'memory':
        return pci.transfer(space, address, size, stored);
      case 'CONFIG_ADDR':
        return pci.accessConfigAddress(target, size, stored);
      case 'CONFIG_DATA':
        return pci.accessConfigData(target, size, stored);
      case 'direct configuration':
        return pci.configure(address, size, stored);
      case 'registers':
        return bridge.accessRegisters(address, size, stored);
      case 'acknowledge or special':
        return pci.broadcast(address, size, stored);
      case 'interrupt acknowledge':
        if (!isWrite) return pci.broadcast(address, size);
        bridge.warn(`write to ${hex(physical)}, which is for reading an interrupt's vector`, space);
        return bridge.errors.report('unsupported transfer', processorCycle(physical, size, true)) === 'TEA'
          ? BUS_ERROR
          : 0;
      case 'reserved':
        bridge.warn(`${describeAccess(isWrite)} ${hex(physical)}, which the MPC105's address map reserves`, space);
        return allOnes(size);
    }
  }
}
