// System memory as the masters on PCI see it.
import { hex } from '../../sim/registers.js';
import { PAGE_BYTES } from '../cpu/mmu.js';
import type { DmaBus } from '../memory/device.js';
import { everyPiece } from '../memory/pieces.js';
import { SYSTEM_MEMORY_END } from './address-map.js';
import { NO_RAM } from './banks.js';
import type { Mpc105 } from './bridge.js';
import { pciCycle } from './errors.js';
import { describeAccess } from './pci-master.js';
import { COMMAND } from './registers.js';

const DOUBLEWORD = 8;

/** Takes PCI addresses. False stands for a master-abort or a target-abort. */
export class PciTarget implements DmaBus {
  constructor(
    private readonly bridge: Mpc105,
    private readonly ram: DmaBus,
  ) {}

  readBytes(address: number, into: Uint8Array): boolean {
    return this.move(address, into, false);
  }

  writeBytes(address: number, from: Uint8Array): boolean {
    return this.move(address, from, true);
  }

  private move(address: number, bytes: Uint8Array, isWrite: boolean): boolean {
    const block = this.bridge.isLittleEndian ? DOUBLEWORD : PAGE_BYTES;
    return everyPiece(address, bytes, block, (at, piece) => this.movePiece(at, piece, isWrite));
  }

  private movePiece(pciAddress: number, bytes: Uint8Array, isWrite: boolean): boolean {
    const { bridge, ram } = this;
    const address = pciAddress - bridge.systemMemoryOnPci;
    const deafness = this.whyUnclaimed(address);
    if (deafness) {
      bridge.warn(
        `DMA ${describeAccess(isWrite)} PCI address ${hex(pciAddress)} gets no answer: ${deafness}`,
        deafness,
      );
      return false;
    }
    const place = bridge.banks.placeOf(address);
    if (typeof place !== 'number') {
      bridge.warn(`DMA ${describeAccess(isWrite)} ${hex(address)}, where ${place}`, `DMA, ${place}`);
      if (!isWrite) bytes.fill(0xff);
      if (place !== NO_RAM.unbanked) return true;
      bridge.errors.report('memory select', pciCycle('memory', pciAddress, isWrite, true));
      return !bridge.errors.abortsAsTarget();
    }
    if (!bridge.isLittleEndian) return isWrite ? ram.writeBytes(place, bytes) : ram.readBytes(place, bytes);
    // Memory holds each double word back to front (B.2).
    const munged = (place + bytes.length - 1) ^ (DOUBLEWORD - 1);
    if (isWrite) return ram.writeBytes(munged, bytes.toReversed());
    const isRead = ram.readBytes(munged, bytes);
    bytes.reverse();
    return isRead;
  }

  private whyUnclaimed(address: number): string | undefined {
    const { registers, power } = this.bridge;
    if (address < 0 || address >= SYSTEM_MEMORY_END) return 'it is not that of system memory';
    if (!registers.command.has(COMMAND.memorySpace)) return "bit 1 of the MPC105's command register is clear";
    return power.mode === 'sleep' ? 'the MPC105 sleeps' : undefined;
  }
}
