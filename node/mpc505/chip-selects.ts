// The chip selects: section 5.4 of the MPC505 summary.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import { Access } from '../cpu/mmu.js';
import type { ResetConfiguration } from './reset.js';

export const CHIP_SELECT_REGISTERS = { from: 0xfd94, to: 0xfe00 };

const OR = { SBLK: bit(4), SUPV: bit(5), DSP: bit(6), WP: bit(7), CI: bit(8), ACKEN: bit(13), PCON: 0x1800 };
const WRITABLE = { base: 0xfffff000, region: 0xff87ffcf, subBlock: 0xff800000, pin: 0x00001fc0 };
/** The pins that can only be write or output enables. */
const PLAIN_PINS = [0, 6, 7, 8, 9, 10, 11];
/** BSIZE = 1 stands for twice this. */
const BLOCK_UNIT = 2048;

interface Block {
  /** Of its option register. */
  readonly name: string;
  readonly base: Register;
  readonly options: Register;
}

/** What the chip selects make of an access. */
export interface Selection {
  readonly name: string;
  readonly isBoot: boolean;
  readonly acknowledges: boolean;
  readonly inhibitsCache: boolean;
  /** The bit that forbids it, if one does. */
  readonly forbiddenBy?: string;
}

function holds({ base, options }: Block, address: number): boolean {
  const size = field(options.value, 0, 3);
  return size !== 0 && !((address ^ base.value) & -(BLOCK_UNIT << size));
}

const baseOffsetOf = (pin: number): number => 0xfde8 - 8 * pin;

export class ChipSelects {
  /** CSBOOT and then CS1 to CS5. */
  private readonly blocks: Block[];
  private readonly bootSubBlock: Block;

  constructor(bank: RegisterBank, { CSBTBAR, CSBTOR, CSOR }: ResetConfiguration, onRemapped: () => void) {
    const add = (name: string, offset: number, writable: number, base: number, options: number): Block => ({
      name,
      ...bank.add({
        base: { offset, reset: base, writable: WRITABLE.base, write: onRemapped },
        options: { offset: offset + 4, reset: options, writable, write: onRemapped },
      }),
    });
    this.blocks = [
      add('CSBTOR', 0xfdf8, WRITABLE.region, CSBTBAR, CSBTOR),
      ...[1, 2, 3, 4, 5].map((pin) => add(`CSOR${pin}`, baseOffsetOf(pin), WRITABLE.region, 0, CSOR)),
    ];
    this.bootSubBlock = add('CSBTSBOR', 0xfdf0, WRITABLE.subBlock, 0, 0);
    for (const pin of PLAIN_PINS)
      bank.add({ [`CSOR${pin}`]: { offset: baseOffsetOf(pin) + 4, reset: CSOR, writable: WRITABLE.pin } });
  }

  /** The first main block that holds the address answers, with the protection of its sub-block where that does too. */
  select(address: number, access: Access, isUser: boolean): Selection | undefined {
    const { blocks } = this;
    const index = blocks.findIndex(
      (block, at) => holds(block, address) && !block.options.has(OR.PCON) && !this.isSubBlock(at),
    );
    if (index < 0) return undefined;
    const main = blocks[index];
    const subBlocks = [
      ...(index === 0 ? [this.bootSubBlock] : []),
      ...(this.isSubBlock(index + 1) ? [blocks[index + 1]] : []),
    ];
    const { name, options } = subBlocks.find((block) => holds(block, address)) ?? main;
    const forbids = {
      SUPV: isUser && access !== Access.fetch,
      DSP: access === Access.fetch,
      WP: access === Access.store,
    };
    const forbidding = (['SUPV', 'DSP', 'WP'] as const).find((it) => forbids[it] && options.has(OR[it]));
    return {
      name: main.name,
      isBoot: index === 0,
      acknowledges: main.options.has(OR.ACKEN),
      inhibitsCache: options.has(OR.CI),
      forbiddenBy: forbidding && `${name}[${forbidding}]`,
    };
  }

  /** CS1, CS3 and CS5 can each be a part of the block before them (table 46). */
  private isSubBlock(index: number): boolean {
    return index % 2 === 1 && this.blocks[index].options.has(OR.SBLK);
  }
}
