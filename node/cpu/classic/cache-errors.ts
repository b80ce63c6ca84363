// Errors in the 7450 family's caches: parity, or on the e600 ECC in the L2. A cache holds nothing but its damaged
// lines, each as the bits in which it differs from RAM.
import type { BitFlips, CacheName } from '../../../proto/wire/messages.js';
import { bit, hex, RegisterBank } from '../../../sim/registers.js';
import { EccRegisters, ERROR, Transaction } from '../../memory/ecc-registers.js';
import { blocksOf, invert } from '../../memory/flips.js';
import { checkByteOf, DOUBLE_WORD, invertNamedBit, syndromeOf } from '../../memory/secded.js';
import type { Caches } from '../checked-ram.js';
import type { Cpu } from '../cpu.js';
import { Access, type Fault } from '../mmu.js';
import { type DamagedLine, DamagedLines, hasParityError, LINE_BYTES } from './damaged-lines.js';
import { memorySubsystemError } from './machine-checks.js';
import { perCore } from './per-core.js';
import { CLASSIC_SPR, HID0, L2CR, L3CR, MSSSR0 } from './registers.js';

const L2ERRDET = 991;
const ICTRL = { number: 1011, EIEC: bit(4), EDCE: bit(5), EICP: bit(23) };

/** A special register, and the bits that must all be set in it. */
type Switch = readonly [number, number];

interface CacheRow {
  readonly bytes: number;
  readonly enable: Switch;
  readonly parityEnable: Switch;
  /** How many bytes share a parity bit. */
  readonly parityBytes: number;
  /** For its machine check. */
  readonly srr1: number;
  readonly msssr0?: number;
}

const CACHES: Record<CacheName, CacheRow> = {
  'l1-instruction': {
    ...{ bytes: 2 ** 15, enable: [CLASSIC_SPR.HID0, HID0.ICE], srr1: bit(1) },
    ...{ parityEnable: [ICTRL.number, ICTRL.EIEC | ICTRL.EICP], parityBytes: 4 },
  },
  'l1-data': {
    ...{ bytes: 2 ** 15, enable: [CLASSIC_SPR.HID0, HID0.DCE], srr1: bit(2) },
    ...{ parityEnable: [ICTRL.number, ICTRL.EDCE], parityBytes: 1 },
  },
  l2: {
    ...{ bytes: 2 ** 20, enable: [L2CR.number, L2CR.L2E], srr1: bit(11), msssr0: MSSSR0.L2DAT },
    ...{ parityEnable: [L2CR.number, L2CR.L2PE], parityBytes: 1 },
  },
  l3: {
    ...{ bytes: 2 ** 21, enable: [L3CR.number, L3CR.L3E], srr1: bit(11), msssr0: MSSSR0.L3DAT },
    ...{ parityEnable: [L3CR.number, L3CR.L3PE], parityBytes: 1 },
  },
};
const NAMES = Object.keys(CACHES) as CacheName[];
const DATA_CACHES: CacheName[] = ['l3', 'l2', 'l1-data'];
const INSTRUCTION_CACHES: CacheName[] = ['l3', 'l2', 'l1-instruction'];

/** `clean` writes a modified line back, `flush` also drops one that is not, and `invalidate` writes nothing back. */
export type Removal = 'clean' | 'flush' | 'invalidate';

const CACHE_INSTRUCTIONS: Record<string, [Removal, CacheName[]] | undefined> = {
  icbi: ['invalidate', ['l1-instruction']],
  dcbi: ['invalidate', DATA_CACHES],
  dcbf: ['flush', DATA_CACHES],
  dcbst: ['clean', DATA_CACHES],
};

export class CacheErrors implements Caches {
  /** At the DDR controller's offsets. */
  readonly l2Registers = new RegisterBank();
  private readonly ecc: EccRegisters;
  private readonly lines: Record<CacheName, DamagedLines>;

  constructor(
    private readonly cpu: Cpu,
    private readonly hasEcc: boolean,
  ) {
    const watchMore = (): void => cpu.memory.forgetAll();
    this.ecc = new EccRegisters(this.l2Registers, { of: 'L2', onInjectionChange: watchMore });
    const lines = NAMES.map((name) => [name, new DamagedLines(watchMore)]);
    this.lines = Object.fromEntries(lines) as typeof this.lines;
    cpu.memory.checked.caches = this;
  }

  watches(address: number, isWrite: boolean): boolean {
    return (isWrite && this.ecc.injects) || NAMES.some((name) => this.lines[name].hasAnyInPageOf(address));
  }

  read(address: number, bytes: Uint8Array, access: Access.fetch | Access.load): Fault | undefined {
    const isFetch = access === Access.fetch;
    for (const name of this.enabled(isFetch ? INSTRUCTION_CACHES : DATA_CACHES)) {
      for (const line of this.lines[name].touchedBy(address, bytes.length)) {
        const [from, to] = line.overlap(address, bytes.length);
        const { flips, fails } = this.deliver(name, line, from, to, isFetch ? Transaction.fetch : Transaction.load);
        if (fails) return this.machineCheck(name);
        invert(bytes.subarray(line.address + from - address), flips.subarray(from, to));
      }
    }
    return undefined;
  }

  write(address: number, length: number): void {
    for (const name of this.enabled(DATA_CACHES)) this.lines[name].overwrite(address, length);
    if (!this.ecc.injects || !this.isSet(CACHES.l2.enable)) return;
    for (const at of blocksOf(address, length, DOUBLE_WORD)) {
      const written = this.ramAt(at, DOUBLE_WORD);
      const { data, check } = this.ecc.encode(written);
      invert(data, written);
      this.lineFor('l2', at).replace(at, data, check ^ checkByteOf(written));
    }
  }

  obey(mnemonic: string, address: number): void {
    const effect = CACHE_INSTRUCTIONS[mnemonic];
    if (effect) this.removeRange(address, 1, ...effect);
  }

  snoop(address: number, length: number, isWrite: boolean): void {
    this.removeRange(address, length, isWrite ? 'flush' : 'clean', DATA_CACHES);
  }

  flip({ place, address, modified }: BitFlips, mask: Uint8Array): void {
    const name = place as CacheName;
    if (this.isSet(CACHES[name].enable)) return this.lineFor(name, address).flip(address, mask, modified);
    const message = `a memory fault at ${hex(address)} flipped nothing, because the ${name} cache is off`;
    this.cpu.options.warn(`${name} is off`, message);
  }

  removeAll(name: CacheName, removal: Removal, isChecked = true): void {
    for (const line of this.lines[name].all) this.remove(name, line, removal, isChecked);
  }

  private removeRange(address: number, length: number, removal: Removal, names: CacheName[]): void {
    for (const name of names) {
      for (const line of this.lines[name].touchedBy(address, length)) this.remove(name, line, removal);
    }
  }

  /** A modified line was the only copy. What is wrong with it stays in RAM, under a check byte that fits. */
  private remove(name: CacheName, line: DamagedLine, removal: Removal, isChecked = true): void {
    if (!line.isModified && removal === 'clean') return;
    this.lines[name].delete(line);
    if (!line.isModified) return;
    const { flips, fails } =
      removal === 'invalidate' || !isChecked
        ? { flips: line.flips, fails: false }
        : this.deliver(name, line, 0, LINE_BYTES, Transaction.load);
    const data = this.ramAt(line.address, LINE_BYTES);
    invert(data, flips);
    this.cpu.memory.checked.writePastCaches(line.address, data);
    if (fails) this.cpu.interrupts.postMachineCheck(this.machineCheck(name));
  }

  /** Reads part of a line. Gives the flips that remain after correction, and whether they cause a machine check. */
  private deliver(
    name: CacheName,
    line: DamagedLine,
    from: number,
    to: number,
    transaction: Transaction,
  ): { flips: Uint8Array; fails: boolean } {
    const { ecc } = this;
    const flips = line.flips.slice();
    if (name !== 'l2' || !this.hasEcc || !ecc.detects(ERROR.either)) {
      const { parityEnable, parityBytes } = CACHES[name];
      return { flips, fails: this.isSet(parityEnable) && hasParityError(flips.subarray(from, to), parityBytes) };
    }
    let errors = 0;
    for (const offset of blocksOf(from, to - from, DOUBLE_WORD)) {
      const data = this.ramAt(line.address + offset, DOUBLE_WORD);
      const word = { data, check: checkByteOf(data) ^ line.checkFlips[offset / DOUBLE_WORD] };
      const wrong = flips.subarray(offset, offset + DOUBLE_WORD);
      invert(data, wrong);
      errors |= ecc.check(line.address + offset, word, transaction);
      invertNamedBit(wrong, syndromeOf(word));
    }
    const fails = ecc.interruptsFor(errors & ERROR.multiBit);
    // A corrected access completes first, or its handler would return to the same error.
    if (!fails && ecc.interruptsFor(errors)) this.cpu.interrupts.postMachineCheck(this.machineCheck(name));
    return { flips, fails };
  }

  private machineCheck(name: CacheName): Fault {
    const { cpu } = this;
    return () => memorySubsystemError(cpu, CACHES[name].msssr0 ?? 0, CACHES[name].srr1);
  }

  /** A full cache casts out its oldest line. */
  private lineFor(name: CacheName, address: number): DamagedLine {
    const lines = this.lines[name];
    const line = lines.obtain(address);
    if (lines.count > CACHES[name].bytes / LINE_BYTES) this.remove(name, lines.all.next().value!, 'flush');
    return line;
  }

  private ramAt(address: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    this.cpu.ram.readBytes(address, bytes);
    return bytes;
  }

  private enabled(names: CacheName[]): CacheName[] {
    return names.filter((name) => this.isSet(CACHES[name].enable));
  }

  private isSet([spr, bits]: Switch): boolean {
    return (~this.cpu.spr(spr) & bits) === 0;
  }
}

/** The L2 has ECC on a core that has the registers for it. */
export const cacheErrorsOf = perCore((cpu) => new CacheErrors(cpu, cpu.core.sprs[L2ERRDET] !== undefined));
