// The top 16 MiB of the address space: ROM, or flash with its write gating (manual 6.5, 6.6 and 9.3.1.1).
import { type AccessSize, allOnes, hex } from '../../sim/registers.js';
import { Access } from '../cpu/mmu.js';
import { BUS_ERROR } from '../memory/device.js';
import { type Ram, ROM_BASE } from '../memory/ram.js';
import type { Mpc105 } from './bridge.js';
import { processorCycle } from './errors.js';
import { Flash } from './flash.js';
import type { Reply } from './pci-master.js';
import { PICR1 } from './registers.js';
import { isFlash, romSpaceBytes } from './rom-image.js';

export class RomInterface {
  private readonly flash?: Flash;
  /** The lowest address that selects the part. */
  private readonly start: number;

  /** `cells` is a copy of the ROM that outlives a loss of power. */
  constructor(
    private readonly bridge: Mpc105,
    private readonly ram: Ram,
    cells?: Uint8Array,
  ) {
    this.start = ram.romBytes > 0 ? 2 ** 32 - romSpaceBytes(bridge.straps) : Infinity;
    if (!cells || !isFlash(bridge.straps)) return;
    this.flash = new Flash({
      cells,
      onProgrammed: (offset, value) => ram.write(ROM_BASE + offset, 1, value),
      onModeChange: () => bridge.reroute(),
      warn: (message) => bridge.warn(message, message.split(':')[0]),
    });
  }

  /** Where the core may read the bytes for itself. */
  placeOf(address: number, access: Access): number | undefined {
    const { straps, isLittleEndian } = this.bridge;
    const isChanged = this.flash?.isIdentifying || (straps.hasRomOnPci && isLittleEndian);
    if (address < this.start || access === Access.store || (access === Access.load && isChanged)) return undefined;
    return ROM_BASE + (address % this.ram.romBytes);
  }

  read(address: number, size: AccessSize): number {
    const { flash, ram } = this;
    if (address < this.start) {
      this.bridge.warn(`read of ${hex(address)}, where the board has no ROM`, 'no ROM');
      return allOnes(size);
    }
    if (!flash?.isIdentifying) return ram.read(ROM_BASE + (address % ram.romBytes), size);
    return Array.from({ length: size }, (_, at) => flash.identityAt(address + at)).reduce(
      (all, byte) => all * 256 + byte,
    );
  }

  write(address: number, size: AccessSize, value: number): Reply {
    const { bridge } = this;
    const refusal = this.whyUnwritable(size);
    if (!refusal) {
      if (address >= this.start) this.flash?.write(address - this.start, value);
      return 0;
    }
    bridge.warn(`write to ${hex(address)}, ${refusal}`, refusal);
    if (bridge.straps.hasRomOnPci) return 0;
    return bridge.errors.report('flash write', processorCycle(address, size, true)) === 'TEA' ? BUS_ERROR : 0;
  }

  private whyUnwritable(size: AccessSize): string | undefined {
    if (!this.flash) return 'which is ROM and no flash';
    if (!this.bridge.registers.PICR1.has(PICR1.FLASH_WR_EN)) return 'while PICR1[FLASH_WR_EN] is clear';
    return size > 1 ? 'of more than the one byte that flash takes' : undefined;
  }
}
