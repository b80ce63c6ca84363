// The level-two descriptor from which a TLB entry of the 8xx was loaded, kept to tell when that entry has gone stale.
import type { Cpu } from '../cpu.js';
import { Access } from '../mmu.js';
import type { Change, Origin } from '../stale-translations.js';
import { type Entry, entryFrom, Right } from './entry.js';
import { levelOnePointer, levelTwoPointer } from './table-walk.js';
import type { Tlb } from './tlb.js';

export class Descriptor {
  private readonly origin: Origin;
  private readonly word: number;

  /** Undefined unless the table at M_TWB has this entry: software may fill the TLBs from anything. */
  static behind(entry: Entry, cpu: Cpu, tlb: Tlb): Descriptor | undefined {
    const address = cpu.spr(tlb.registers.EPN);
    const first = cpu.memory.locate(levelOnePointer(cpu, address), Access.load);
    if (first === undefined) return undefined;
    const levelOne = cpu.stale!.wordAt(first);
    const second = cpu.memory.locate(levelTwoPointer(cpu, address, levelOne), Access.load);
    if (second === undefined) return undefined;
    const descriptor = new Descriptor(cpu, tlb, levelOne, second);
    const { valid, physical } = descriptor.entryOf(descriptor.word);
    return valid && physical === entry.physical ? descriptor : undefined;
  }

  private constructor(
    private readonly cpu: Cpu,
    private readonly tlb: Tlb,
    private readonly levelOne: number,
    place: number,
  ) {
    this.origin = cpu.stale!.originAt(place);
    this.word = cpu.stale!.wordAt(place);
  }

  /** The entry has allowed an access. */
  check(address: number, access: Access): void {
    const stale = this.cpu.stale!;
    const word = stale.wordAt(this.origin.place);
    const change = word !== this.word && this.changeTo(this.entryOf(word), address, access);
    if (change) stale.noteUse(address, access, this.origin, change);
  }

  private changeTo(now: Entry, address: number, access: Access): Change | undefined {
    const before = this.entryOf(this.word);
    const allows = (entry: Entry): boolean =>
      this.tlb.rightAt(entry, address) >= (access === Access.store ? Right.write : Right.read);
    if (!now.valid) return 'has been removed';
    if (allows(before) && !allows(now)) return 'forbids the access';
    if (now.physical !== before.physical) return 'maps another page';
    return now.cacheInhibited === before.cacheInhibited ? undefined : 'has been changed';
  }

  private entryOf(word: number): Entry {
    return entryFrom(this.tlb.control, 0, this.levelOne, word);
  }
}
