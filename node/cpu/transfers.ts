// The loads and stores that miss the soft TLB: their byte order, and their way to RAM, caches or devices.
import { type AccessSize, allOnes } from '../../sim/registers.js';
import type { Ram } from '../memory/ram.js';
import type { CoreMemory } from './core-memory.js';
import type { Cpu } from './cpu.js';
import { type DeviceAccesses, Interruption } from './device-accesses.js';
import { decode } from './instructions/decode.js';
import { Access, DOUBLEWORD, type Translation } from './mmu.js';
import { contextOf } from './soft-tlb.js';
import { LAYOUT, Slot, Verdict } from './state.js';
import { stretchAround } from './stretches.js';
import { watchesHitBy } from './watches.js';
import { wordAt } from './whereabouts.js';

/** No MMU tells smaller blocks apart. */
const SMALLEST_BLOCK = 1024;

/** Bytes of one access that are translated together. `at` is the offset of the last of them in the transfer area. */
interface Part {
  readonly address: number;
  readonly bytes: number;
  readonly at: number;
  /** The low bits of the physical address that little-endian mode inverts. */
  readonly inverted: number;
}

const pieceOf = (bytesLeft: number): AccessSize => (bytesLeft >= 4 ? 4 : bytesLeft >= 2 ? 2 : 1);

/** Each public method leaves its verdict in the state. */
export class Transfers {
  private readonly memory: CoreMemory;
  private readonly ram: Ram;

  constructor(
    private readonly cpu: Cpu,
    private readonly devices: DeviceAccesses,
  ) {
    this.memory = cpu.memory;
    this.ram = cpu.ram;
  }

  /** Moves a value between the transfer area and memory. Nothing moves unless all of it may. */
  transfer(address: number, bytes: number, access: Access.load | Access.store): void {
    const { memory } = this;
    if (memory.swapsBytes) return this.transferSwapped(address, bytes, access);
    if (this.needsParts(address, bytes)) return this.transferInParts(address, bytes, access);
    const translation = memory.admit(address, bytes, access);
    if (!translation) return;
    const inRam = this.isMemory(translation.physical, bytes, access);
    this.move(address, translation.physical, bytes, 0, access, inRam, translation);
    if (inRam) this.remember(address, translation, access);
  }

  /** Asks whether an instruction may go on. */
  check(address: number, access: Access): void {
    const { cpu, memory } = this;
    const { cached, checked } = memory;
    if (cached) cpu.registers[Slot.verdict] = Verdict.done;
    if (cached?.serveHint(address)) return;
    const translation = memory.admit(address, 1, access);
    if (!translation) return;
    // Whether it succeeds depends on the other core's turns, so its loop must not be skipped.
    if (access === Access.storeConditional && cpu.peer) memory.upsets++;
    cached?.obey(translation);
    if (!checked.watches(translation.physical, access)) return this.remember(address, translation, access);
    memory.endRun();
    const row = decode(cpu.core.instructions, wordAt(cpu, cpu.pc) ?? 0);
    if (row) checked.caches?.obey(row.mnemonic, translation.physical);
  }

  private needsParts(address: number, bytes: number): boolean {
    return this.memory.isLittleEndian || (address & (SMALLEST_BLOCK - 1)) + bytes > SMALLEST_BLOCK;
  }

  private isMemory(physical: number, bytes: number, access: Access): boolean {
    return access === Access.load ? this.ram.canRead(physical, bytes) : this.ram.holds(physical, bytes);
  }

  private heldBytes(at: number, bytes: number): Uint8Array {
    return new Uint8Array(this.ram.memory.buffer, this.cpu.home + LAYOUT.transfer + at, bytes);
  }

  /** Outside the chip the bytes change places. Its own registers are reached at a changed address instead. */
  private transferSwapped(address: number, bytes: number, access: Access): void {
    const translation = this.memory.admit(address, bytes, access);
    if (!translation) return;
    const { physical } = translation;
    if (this.cpu.chip.isInternal?.(physical)) {
      return this.move(address, (physical ^ (4 - bytes)) >>> 0, bytes, 0, access, false, translation);
    }
    const value = this.heldBytes(0, bytes).reverse();
    if (this.needsParts(address, bytes)) this.transferInParts(address, bytes, access);
    else this.move(address, physical, bytes, 0, access, this.isMemory(physical, bytes, access), translation);
    value.reverse();
  }

  private transferInParts(address: number, bytes: number, access: Access): void {
    const { memory } = this;
    if (memory.isLittleEndian && address % bytes !== 0 && !this.cpu.core.misalignsLittleEndian) {
      return memory.abandonAsMisaligned(address);
    }
    const parts = memory.isLittleEndian ? littleEndianParts(address, bytes) : partsAcrossBlocks(address, bytes);
    const places: number[] = [];
    const translations: Translation[] = [];
    for (const part of parts) {
      const translation = memory.admit(part.address, part.bytes, access);
      if (!translation) return;
      translations.push(translation);
      places.push(translation.physical - (part.address & 7) + ((part.address & 7) ^ part.inverted));
    }
    const inRam = parts.every((part, index) => this.isMemory(places[index], part.bytes, access));
    parts.forEach((part, index) =>
      this.move(part.address, places[index], part.bytes, part.at, access, inRam, translations[index]),
    );
  }

  private move(
    effective: number,
    physical: number,
    bytes: number,
    at: number,
    access: Access,
    inRam: boolean,
    translation: Translation,
  ): void {
    const { ram, devices, memory } = this;
    const { transferArea } = memory;
    if (inRam && access === Access.store) this.cpu.peer?.reservation.snoop(physical, bytes);
    if (!inRam) memory.catchUp();
    else if (memory.cached) {
      const fault = memory.cached.move(effective, physical, bytes, at, access, translation);
      return fault ? memory.abandon(fault) : this.showTransfers(effective, bytes, at, access);
    } else if (memory.checked.watches(physical, access)) {
      return this.moveChecked(effective, physical, bytes, at, access);
    }
    for (let left = bytes; left > 0;) {
      const address = physical + bytes - left;
      const size = pieceOf(left);
      left -= size;
      const mask = allOnes(size);
      const held = transferArea.getInt32(at + left, true);
      if (access === Access.load) {
        const value = inRam ? ram.read(address, size) : devices.access(address, size);
        transferArea.setInt32(at + left, (held & ~mask) | value, true);
      } else if (!inRam) devices.access(address, size, held & mask);
      else if ((ram.read(address, size) | 0) !== (held & mask)) ram.write(address, size, held);
      if (memory.watches.size > 0) this.showTransfer(effective + address - physical, size, at + left, access);
    }
    if (inRam) return;
    memory.upsets++;
    const isWhole = devices.interruption === Interruption.none;
    this.cpu.registers[Slot.verdict] = isWhole ? Verdict.reachedDevice : Verdict.abandoned;
    if (isWhole) memory.cached?.noteDeviceAccess(physical, bytes, at, access, translation);
  }

  private moveChecked(effective: number, physical: number, bytes: number, at: number, access: Access): void {
    const { memory } = this;
    memory.endRun();
    const held = this.heldBytes(at, bytes);
    const data = held.toReversed();
    if (access === Access.store) memory.checked.write(physical, data);
    else {
      const fault = memory.checked.read(physical, data, Access.load);
      if (fault) return memory.abandon(fault);
      held.set(data.reverse());
    }
    this.showTransfers(effective, bytes, at, access);
  }

  private showTransfers(effective: number, bytes: number, at: number, access: Access): void {
    if (this.memory.watches.size === 0) return;
    for (let left = bytes; left > 0;) {
      const size = pieceOf(left);
      this.showTransfer(effective + bytes - left, size, at + left - size, access);
      left -= size;
    }
  }

  private showTransfer(address: number, bytes: number, at: number, access: Access): void {
    if (this.devices.interruption !== Interruption.none) return;
    const { transferArea, watches } = this.memory;
    const value = (transferArea.getInt32(at, true) & allOnes(bytes)) >>> 0;
    for (const watch of watchesHitBy(watches, address, bytes, access)) {
      watch.onTransfer?.({ address, bytes, value, isStore: access === Access.store });
    }
  }

  private remember(address: number, translation: Translation, access: Access): void {
    const stretch = stretchAround(this.cpu, address, translation, access);
    if (!stretch || translation.refusesVectors || translation.isSingleUse) return;
    const host = this.ram.placeOf(translation.physical + stretch.end - 1 - address);
    this.memory.tlb.fill(access, contextOf(this.cpu.msr, 'data'), stretch, host);
  }
}

/** Little-endian mode leaves bytes where they are, and changes the last three bits of their addresses. */
function littleEndianParts(address: number, bytes: number): Part[] {
  if (bytes <= DOUBLEWORD && address % bytes === 0) return [{ address, bytes, at: 0, inverted: DOUBLEWORD - bytes }];
  return Array.from({ length: bytes }, (_, at) => ({ address: (address + at) >>> 0, bytes: 1, at, inverted: 7 }));
}

function partsAcrossBlocks(address: number, bytes: number): Part[] {
  const first = SMALLEST_BLOCK - (address % SMALLEST_BLOCK);
  return [
    { address, bytes: first, at: bytes - first, inverted: 0 },
    { address: (address + first) >>> 0, bytes: bytes - first, at: 0, inverted: 0 },
  ];
}
