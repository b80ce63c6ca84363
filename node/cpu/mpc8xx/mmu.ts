// Address translation of the 8xx, and its exceptions: chapter 8 and section 6.1.3 of the MPC850 manual.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { Access, type Fault, type Mmu, PAGE_BYTES, type Translation } from '../mmu.js';
import { MSR, SPR } from '../state.js';
import { isDataCacheEnabled } from './cache-control.js';
import { type Entry, Right } from './entry.js';
import { CTR, MD, MI } from './mmu-registers.js';
import { Tlb, type TlbSize } from './tlb.js';

/** In SRR1 for a fetch, and in DSISR for data (tables 6-15 and 6-16). */
const CAUSE = { invalid: bit(1), guarded: bit(3), protection: bit(4), store: bit(6) };

const WRITES = new Set([Access.store, Access.storeConditional, Access.zeroLine]);

export class Mmu8xx implements Mmu {
  readonly instructions: Tlb;
  readonly data: Tlb;

  constructor(
    private readonly cpu: Cpu,
    size: TlbSize,
  ) {
    this.instructions = new Tlb(cpu, MI, size);
    this.data = new Tlb(cpu, MD, size);
  }

  translate(address: number, access: Access): Translation | Fault {
    return access === Access.fetch ? this.translateFetch(address) : this.translateData(address, access);
  }

  /** What no entry holds is unknown: only software knows the tables. */
  peek(address: number, access: Access.fetch | Access.load): number | undefined {
    if (!(this.cpu.msr & (access === Access.fetch ? MSR.IR : MSR.DR))) return address;
    const tlbs = access === Access.fetch ? [this.instructions, this.data] : [this.data, this.instructions];
    const entry = tlbs.map((tlb) => tlb.find(address)).find((found) => found?.valid);
    return entry && entry.physical + address - entry.start;
  }

  invalidate(address: number): void {
    this.instructions.invalidateAddress(address);
    this.data.invalidateAddress(address);
    this.noteInvalidation();
  }

  invalidateAll(): void {
    this.instructions.invalidateUnlocked();
    this.data.invalidateUnlocked();
    this.noteInvalidation();
  }

  private noteInvalidation(): void {
    this.cpu.stale?.noteInvalidation((address) => !this.instructions.find(address) && !this.data.find(address));
  }

  private translateFetch(address: number): Translation | Fault {
    const { cpu, instructions: tlb } = this;
    if (!(cpu.msr & MSR.IR)) return { physical: address, bytes: PAGE_BYTES };
    const entry = tlb.find(address);
    if (!entry) return this.miss(tlb, address);
    const error = (cause: number) => (): void => cpu.raise('instruction TLB error', cause, address);
    if (!entry.valid) return error(CAUSE.invalid);
    if (entry.guarded) return error(CAUSE.guarded);
    return tlb.rightAt(entry, address) === Right.none
      ? error(CAUSE.protection)
      : tlb.serve(entry, address, Access.fetch);
  }

  private translateData(address: number, access: Access): Translation | Fault {
    const { cpu, data: tlb } = this;
    const zeroes = access === Access.zeroLine;
    if (!(cpu.msr & MSR.DR)) {
      const bypassesCache = tlb.control & (CTR.CIDEF | CTR.WTDEF) || !isDataCacheEnabled(cpu);
      return zeroes && bypassesCache ? this.cannotZero(address) : { physical: address, bytes: PAGE_BYTES };
    }
    const entry = tlb.find(address);
    if (!entry) return this.miss(tlb, address);
    const writes = WRITES.has(access);
    const isAllowed = tlb.rightAt(entry, address) >= (writes ? Right.write : Right.read) && (entry.changed || !writes);
    if (!entry.valid || !isAllowed) return () => this.raiseDataError(entry, address, writes);
    return zeroes && (entry.cacheInhibited || entry.writeThrough || !isDataCacheEnabled(cpu))
      ? this.cannotZero(address)
      : tlb.serve(entry, address, access);
  }

  private miss(tlb: Tlb, address: number): Fault {
    return () => {
      tlb.noteMiss(address);
      this.cpu.raise(tlb === this.data ? 'data TLB miss' : 'instruction TLB miss', 0, address);
    };
  }

  private raiseDataError(entry: Entry, address: number, writes: boolean): void {
    const { cpu } = this;
    // So the handler need only mark the descriptor as changed (8.6).
    if (writes && entry.valid && !entry.changed) this.data.invalidateWhere((each) => each === entry);
    cpu.setSpr(SPR.DAR, address);
    cpu.setSpr(SPR.DSISR, (entry.valid ? CAUSE.protection : CAUSE.invalid) | (writes ? CAUSE.store : 0));
    cpu.raise('data TLB error', 0, address);
  }

  /** `dcbz` needs a line in a copy-back cache (7.4.3). */
  private cannotZero(address: number): Fault {
    return () => this.cpu.exceptions.forAccess('misaligned access', address);
  }
}
