// Where a physical address leads, as IMMR, the chip selects and the PCMCIA windows decide.
import { IMMR, IMMR_BASE } from '../cpu/cores/mpc850.js';
import type { Cpu } from '../cpu/cpu.js';
import { Access, type Route } from '../cpu/mmu.js';
import type { DmaBus } from '../memory/device.js';
import { everyPiece } from '../memory/pieces.js';
import { ROM_BASE } from '../memory/ram.js';
import { NOTHING, type Refusal, refuse } from './bus-errors.js';
import { ADDRESS_TYPE, type MemoryController } from './memory-controller.js';
import { EMPTY_SOCKET, type Pcmcia } from './pcmcia.js';
import { SelectedMemory } from './selected-memory.js';

export const INTERNAL_BYTES = 0x4000;
/** On the bus, and like the ROM beyond all physical addresses. */
const SOCKET_BASE = 2 * ROM_BASE;

type Refused = Refusal & { readonly isProtectedWrite?: boolean };

export function isInternal(address: number): boolean {
  return address >= IMMR_BASE && address < IMMR_BASE + INTERNAL_BYTES;
}

/**
 * The board has its ROM on chip select 0 and its RAM on all the others, and each repeats throughout a bank. Its other
 * devices decode their own addresses, so they need no chip select.
 */
export class AddressMap {
  private readonly selected: SelectedMemory;
  /** Until firmware changes what the boot loader set up, the fixed addresses are right and nothing is decoded. */
  private isProgrammed = false;

  constructor(
    private readonly cpu: Cpu,
    private readonly chipSelects: MemoryController,
    private readonly pcmcia: Pcmcia,
  ) {
    this.selected = new SelectedMemory(cpu.ram, 'chip select 0');
  }

  get ramSpan(): number {
    return this.selected.ramSpan;
  }

  get internalBase(): number {
    return (this.cpu.spr(IMMR) & 0xffff0000) >>> 0;
  }

  /** Must be called whenever an address may lead elsewhere. */
  changed(): void {
    const { cpu } = this;
    if (!this.isProgrammed)
      cpu.options.bus.map({ name: 'PCMCIA socket', base: SOCKET_BASE, to: 2 ** 32, device: EMPTY_SOCKET });
    this.isProgrammed = true;
    cpu.memory.setRoute(this.route);
  }

  /** Memory as the other bus masters see it. */
  forDma(memory: DmaBus): DmaBus {
    return {
      readBytes: (address, into) =>
        this.isProgrammed ? this.move(memory, address, into, false) : memory.readBytes(address, into),
      writeBytes: (address, from) =>
        this.isProgrammed ? this.move(memory, address, from, true) : memory.writeBytes(address, from),
    };
  }

  private readonly route: Route = (address, access) => {
    const { cpu } = this;
    const isFetch = access === Access.fetch;
    const type = (isFetch ? 0 : ADDRESS_TYPE.data) | (cpu.inUserMode ? ADDRESS_TYPE.user : 0);
    const place = this.decode(address, type, access === Access.store);
    if (typeof place === 'number') return place;
    return () => {
      if (place.isProtectedWrite) this.chipSelects.noteProtectedWrite();
      refuse(cpu, place, address, access);
    };
  };

  private move(memory: DmaBus, address: number, bytes: Uint8Array, isWrite: boolean): boolean {
    return everyPiece(address, bytes, INTERNAL_BYTES, (at, piece) => {
      const place: number | Refused = at < 2 ** 32 ? this.decode(at, ADDRESS_TYPE.otherMaster, isWrite) : NOTHING;
      if (typeof place === 'number') return isWrite ? memory.writeBytes(place, piece) : memory.readBytes(place, piece);
      if (place.isProtectedWrite) this.chipSelects.noteProtectedWrite();
      return false;
    });
  }

  private decode(address: number, type: number, isWrite: boolean): number | Refused {
    const { cpu, chipSelects } = this;
    const offset = address - this.internalBase;
    if (offset >= 0 && offset < INTERNAL_BYTES) return IMMR_BASE + offset;
    const bank = chipSelects.bankAt(address, type);
    if (bank >= 0 && isWrite && chipSelects.protects(bank)) {
      return { reason: `BR${bank}[WP] forbids writing`, isProtectedWrite: true };
    }
    if (bank !== 0 && !isInternal(address) && cpu.options.bus.find(address)) return address;
    if (bank < 0) return this.decodeWithoutBank(address, isWrite);
    const reason = chipSelects.whyUnacknowledged(bank, isWrite);
    if (reason) return { reason };
    return bank === 0 ? this.selected.inRom(address) : this.selected.inRam(address);
  }

  private decodeWithoutBank(address: number, isWrite: boolean): number | Refusal {
    const window = this.pcmcia.windowAt(address);
    if (!window) return this.cpu.ram.holds(address, 1) ? { reason: 'no chip select is set up for RAM' } : NOTHING;
    return isWrite && window.isProtected
      ? { reason: 'a PCMCIA window forbids writing', by: 'chip' }
      : SOCKET_BASE + address;
  }
}
