// RAM behind whatever can find an error in it: the core's caches, and the board's memory controller.
import type { BitFlips } from '../../proto/wire/messages.js';
import { readUint32, writeUint32 } from '../../sim/bytes.js';
import type { DmaBus, MemoryController } from '../memory/device.js';
import { Transaction } from '../memory/ecc-registers.js';
import { flipBits } from '../memory/flips.js';
import type { SnoopingBus } from './caches/snooping-bus.js';
import type { Cpu } from './cpu.js';
import { Access, type Fault } from './mmu.js';

/** The damaged lines of a core's caches. Modelled caches lie in front of these. */
export interface Caches {
  /** Whether accesses to this page must be shown to them. */
  watches(address: number, isWrite: boolean): boolean;
  /** Turns bytes from RAM into what the caches deliver. A fault takes the place of the access. */
  read(address: number, bytes: Uint8Array, access: Access.fetch | Access.load): Fault | undefined;
  write(address: number, length: number): void;
  /** An instruction that may be one that manages a cache. */
  obey(mnemonic: string, address: number): void;
  snoop(address: number, length: number, isWrite: boolean): void;
  flip(flips: BitFlips, mask: Uint8Array): void;
}

export class CheckedRam implements DmaBus {
  controller?: MemoryController;
  caches?: Caches;

  constructor(private readonly cpu: Cpu) {}

  /** Whether the core's accesses to this page must come through here. */
  watches(address: number, access: Access): boolean {
    const isWrite = access === Access.store;
    return (this.controller?.watches(address, isWrite) || this.caches?.watches(address, isWrite)) ?? false;
  }

  /** The controller tells the core of an uncorrectable error by MCP, and delivers the data as it is. */
  read(address: number, into: Uint8Array, access: Access.fetch | Access.load): Fault | undefined {
    const transaction = access === Access.fetch ? Transaction.fetch : Transaction.load;
    if (this.controller?.check(address, into.length, transaction) === false) this.cpu.pins.signalMachineCheck();
    this.cpu.ram.readBytes(address, into);
    return this.caches?.read(address, into, access);
  }

  write(address: number, bytes: Uint8Array): void {
    this.writePastCaches(address, bytes);
    this.caches?.write(address, bytes.length);
  }

  writePastCaches(address: number, bytes: Uint8Array): void {
    if (!this.controller) this.cpu.ram.writeBytes(address, bytes);
    else if (!this.controller.write(address, bytes, Transaction.store)) this.cpu.pins.signalMachineCheck();
  }

  /** For a search of the page table, which no machine check can stop half-way. */
  readWord(address: number): number {
    const { cached } = this.cpu.memory;
    if (cached) return cached.readTable(address);
    if (!this.watches(address, Access.load)) return this.cpu.ram.read(address, 4);
    this.cpu.memory.endRun();
    const bytes = new Uint8Array(4);
    const fault = this.read(address, bytes, Access.load);
    if (fault) this.cpu.interrupts.postMachineCheck(fault);
    return readUint32(bytes, 0);
  }

  writeWord(address: number, value: number): void {
    this.cpu.peer?.reservation.snoop(address, 4);
    const { cached } = this.cpu.memory;
    if (cached) return cached.writeTable(address, value);
    if (!this.watches(address, Access.store)) return this.cpu.ram.write(address, 4, value);
    this.cpu.memory.endRun();
    const bytes = new Uint8Array(4);
    writeUint32(bytes, 0, value);
    this.write(address, bytes);
  }

  // For other bus masters, an uncorrectable error is a bus error.

  readBytes(address: number, into: Uint8Array): boolean {
    const { ram } = this.cpu;
    if (!ram.canRead(address, into.length)) return false;
    this.snoop(address, into.length, false);
    if (this.controller?.check(address, into.length, Transaction.busRead) === false) return false;
    ram.readBytes(address, into);
    this.snoopingBus?.noteDma(address, into, false);
    return true;
  }

  writeBytes(address: number, from: Uint8Array): boolean {
    const { ram } = this.cpu;
    if (!ram.holds(address, from.length)) return false;
    this.cpu.reservation.snoop(address, from.length);
    this.cpu.peer?.reservation.snoop(address, from.length);
    this.snoop(address, from.length, true);
    const isSound = this.controller?.write(address, from, Transaction.busWrite) ?? ram.writeBytes(address, from);
    this.snoopingBus?.noteDma(address, from, true);
    return isSound;
  }

  /** The `memory` fault. */
  flip(flips: BitFlips, mask: Uint8Array): void {
    // What a fault has changed is wrong, but not stale.
    this.snoopingBus?.latest.forget(flips.address, mask.length);
    if (flips.place !== 'ram') this.cpu.core.caches!(this.cpu).flip(flips, mask);
    else if (this.controller) this.controller.flip(flips.address, mask);
    else flipBits(this.cpu.ram, flips.address, mask);
  }

  private snoop(address: number, length: number, isWrite: boolean): void {
    const { cpu, snoopingBus } = this;
    if (snoopingBus) snoopingBus.snoopDma(address, length, isWrite);
    else {
      cpu.monitor?.dataSnooped?.();
      cpu.peer?.monitor?.dataSnooped?.();
    }
    this.caches?.snoop(address, length, isWrite);
  }

  private get snoopingBus(): SnoopingBus | undefined {
    return this.cpu.memory.cached?.caches.bus;
  }
}
