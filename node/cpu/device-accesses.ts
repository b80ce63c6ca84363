import { type AccessSize, allOnes, hex } from '../../sim/registers.js';
import type { Bus, Mapping } from '../memory/bus.js';
import { BUS_ERROR, PendingAccess } from '../memory/device.js';

/** Why an instruction was given up part-way. */
export enum Interruption {
  none,
  /** It reached a device that faces a link while the core was ahead of its partition. */
  early,
  stalled,
  busError,
}

export interface AccessHooks {
  /** Whether the partition has reached the core's time. If so, the access that asked goes ahead. */
  readonly mayReachLink: () => boolean;
  /** A stall has ended. */
  readonly settled: () => void;
  readonly warn: (message: string, topic: string) => void;
}

/**
 * The accesses of one instruction that are not wholly in RAM. An instruction that has to wait is started again later.
 * The accesses that it had already made are then answered from a record, so that no device sees one twice.
 */
export class DeviceAccesses {
  interruption = Interruption.none;
  /** Of the latest transfer. */
  address = 0;
  /** Whether the latest bus error came because nothing answered. */
  wasUnanswered = false;
  /** Undefined stands for a bus error. */
  private readonly answers: (number | undefined)[] = [];
  private replayed = 0;

  constructor(
    private readonly bus: Bus,
    private readonly hooks: AccessHooks,
  ) {}

  /** Devices have seen part of the instruction, so it must finish before an interrupt is taken. */
  get inProgress(): boolean {
    return this.answers.length > 0 || this.interruption === Interruption.stalled;
  }

  startAttempt(): void {
    this.interruption = Interruption.none;
    this.replayed = 0;
  }

  endInstruction(): void {
    while (this.answers.length > 0) this.answers.pop();
  }

  /** Loads, or stores `stored`. A misaligned access becomes a series of aligned ones (MPC850 manual, table 3-4). */
  access(address: number, size: AccessSize, stored?: number): number {
    let loaded = 0;
    for (let left: number = size; left > 0 && this.interruption === Interruption.none;) {
      this.address = address + size - left;
      const piece = this.address % 4 === 0 && left === 4 ? 4 : this.address % 2 === 0 && left >= 2 ? 2 : 1;
      left -= piece;
      const mask = allOnes(piece);
      const value = stored === undefined ? undefined : ((stored >>> (8 * left)) & mask) >>> 0;
      loaded |= (this.transfer(piece, value) & mask) << (8 * left);
    }
    return loaded;
  }

  private transfer(size: AccessSize, stored: number | undefined): number {
    if (this.replayed === this.answers.length) this.ask(size, stored);
    if (this.interruption !== Interruption.none) return 0;
    const answer = this.answers[this.replayed++];
    if (answer === undefined) this.interruption = Interruption.busError;
    return answer ?? 0;
  }

  /** Adds an answer to the record, or interrupts the instruction. */
  private ask(size: AccessSize, stored: number | undefined): void {
    const { address, answers } = this;
    const { ram } = this.bus;
    if (ram.canRead(address, size)) {
      if (stored !== undefined && ram.holds(address, size)) ram.write(address, size, stored);
      else if (stored !== undefined) this.hooks.warn('write to the ROM, which ignores it: it is no flash chip', 'ROM');
      answers.push(ram.read(address, size));
      return;
    }
    const mapping = this.bus.find(address);
    this.wasUnanswered = !mapping;
    if (!mapping) {
      this.hooks.warn(`${describe(stored)} ${hex(address)}, where there is no memory or device`, 'unmapped');
      answers.push(undefined);
    } else if (mapping.device.facesLink?.(address - mapping.base, stored !== undefined) && !this.hooks.mayReachLink()) {
      this.interruption = Interruption.early;
    } else {
      this.askDevice(mapping, size, stored);
    }
  }

  private askDevice({ name, base, device }: Mapping, size: AccessSize, stored: number | undefined): void {
    const offset = this.address - base;
    const reply = stored === undefined ? device.read(offset, size) : device.write(offset, size, stored);
    if (reply === BUS_ERROR) return void this.answers.push(undefined);
    if (reply instanceof PendingAccess) {
      this.interruption = Interruption.stalled;
      reply.onSettled = (value) => {
        this.answers.push(value);
        this.interruption = Interruption.none;
        this.hooks.settled();
      };
      return;
    }
    if (reply === undefined || reply === false) {
      const register = `${name} ${device.nameAt?.(offset) ?? `offset ${hex(offset, 3)}`}`;
      this.hooks.warn(`${describe(stored)} ${register}, which is not modelled`, register);
    }
    this.answers.push(typeof reply === 'number' ? reply : 0);
  }
}

function describe(stored: number | undefined): string {
  return stored === undefined ? 'read of' : 'write to';
}
