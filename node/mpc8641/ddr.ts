// The DDR controller: its ECC (AN3532, sections 4 and 5), and its set-up as a boot loader leaves it.
import { bit, type Register, RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import type { InterruptLine, MemoryController, Warn } from '../memory/device.js';
import { EccMemory } from '../memory/ecc-memory.js';
import { EccRegisters, ERROR, type Transaction } from '../memory/ecc-registers.js';
import { blocksOf, invert } from '../memory/flips.js';
import type { Ram } from '../memory/ram.js';
import { DOUBLE_WORD } from '../memory/secded.js';

export const DDR_BYTES = 0x1000;

const CHIP_SELECTS = 4;
const BOUNDS_UNIT = 2 ** 24;
const CS_EN = bit(0);
const CFG = { MEM_EN: bit(0), SREN: bit(1), ECC_EN: bit(2), DDR2: 0x0300_0000 };
const D_INIT = bit(27);

/** Memory takes no time of its own, so these only hold what is written. */
const TIMING = {
  TIMING_CFG_3: { offset: 0x100 },
  TIMING_CFG_0: { offset: 0x104 },
  TIMING_CFG_1: { offset: 0x108 },
  TIMING_CFG_2: { offset: 0x10c },
  DDR_SDRAM_MODE: { offset: 0x118 },
  DDR_SDRAM_MODE_2: { offset: 0x11c },
  DDR_SDRAM_INTERVAL: { offset: 0x124 },
  DDR_DATA_INIT: { offset: 0x128 },
  DDR_SDRAM_CLK_CNTL: { offset: 0x130 },
};

export interface DdrOptions {
  readonly ram: Ram;
  readonly interrupt: InterruptLine;
  readonly warn: Warn;
  /** `watches` may now be true where it was false. */
  readonly onWatchingMore: () => void;
}

export class DdrController implements MemoryController {
  readonly registers = new RegisterBank();
  private readonly memory: EccMemory;
  private readonly errors: EccRegisters;
  private readonly configuration: Register;

  constructor(private readonly options: DdrOptions) {
    const { ram, interrupt, onWatchingMore } = options;
    this.memory = new EccMemory(ram, onWatchingMore);
    this.errors = new EccRegisters(this.registers, {
      of: 'DDR',
      onErrorChange: () => interrupt(this.errors.interrupts),
      onInjectionChange: onWatchingMore,
    });
    this.addChipSelects();
    this.configuration = this.registers.add({
      ...TIMING,
      DDR_SDRAM_CFG: {
        offset: 0x110,
        reset: CFG.MEM_EN + CFG.SREN + CFG.ECC_EN + CFG.DDR2,
        write: () => this.followConfiguration(),
      },
      DDR_SDRAM_CFG_2: {
        offset: 0x114,
        writable: ~D_INIT,
        write: (written) =>
          written & D_INIT && options.warn('filling memory (DDR_SDRAM_CFG_2[D_INIT]) is not modelled'),
      },
    }).DDR_SDRAM_CFG;
  }

  watches(address: number, isWrite: boolean): boolean {
    return (isWrite && this.writesDoDamage) || (this.hasEcc && this.memory.hasDamageInPageOf(address));
  }

  check(address: number, length: number, transaction: Transaction): boolean {
    const { memory, errors } = this;
    if (memory.isSound || !this.hasEcc) return true;
    const damaged = blocksOf(address, length, DOUBLE_WORD).filter((at) => memory.syndromeAt(at) !== 0);
    return !damaged.map((at) => errors.check(at, memory.storedAt(at), transaction)).includes(ERROR.multiBit);
  }

  write(address: number, bytes: Uint8Array, transaction: Transaction): boolean {
    if (this.memory.isSound && !this.writesDoDamage) return this.options.ram.writeBytes(address, bytes);
    const results = blocksOf(address, bytes.length, DOUBLE_WORD).map((at) => {
      const part = bytes.subarray(Math.max(at - address, 0), at + DOUBLE_WORD - address);
      return this.writeDoubleWord(at, Math.max(address - at, 0), part, transaction);
    });
    return !results.includes(false);
  }

  flip(address: number, mask: Uint8Array): void {
    const word = this.memory.storedAt(address);
    invert(word.data, mask);
    this.memory.store(address, word);
  }

  private get hasEcc(): boolean {
    return this.configuration.has(CFG.ECC_EN);
  }

  /** Without ECC a write leaves the old check byte (5.1). */
  private get writesDoDamage(): boolean {
    return !this.hasEcc || this.errors.injects;
  }

  /** A part is merged with what a read gives. If that cannot be corrected, memory keeps what it had. */
  private writeDoubleWord(address: number, offset: number, part: Uint8Array, transaction: Transaction): boolean {
    const { memory } = this;
    if (part.length < DOUBLE_WORD && !this.check(address, DOUBLE_WORD, transaction)) return false;
    const merged = memory.deliveredAt(address);
    merged.set(part, offset);
    const { data, check } = this.errors.encode(merged);
    memory.store(address, { data, check: this.hasEcc ? check : memory.storedAt(address).check });
    return true;
  }

  private followConfiguration(): void {
    if (!this.configuration.has(CFG.MEM_EN)) this.options.warn('turning memory off (MEM_EN) is not modelled');
    this.memory.setCorrecting(this.hasEcc);
    this.options.onWatchingMore();
  }

  /** The first has all of RAM. */
  private addChipSelects(): void {
    const { ram, warn } = this.options;
    const preset = (offset: number, reset: number): RegisterSpec => ({
      offset,
      reset,
      write: (_written, _previous, stored) => stored !== reset && warn('changing a DDR chip select is not modelled'),
    });
    for (let index = 0; index < CHIP_SELECTS; index++) {
      this.registers.add({
        [`CS${index}_BNDS`]: preset(8 * index, index === 0 ? Math.ceil(ram.size / BOUNDS_UNIT) - 1 : 0),
        [`CS${index}_CONFIG`]: preset(0x80 + 4 * index, index === 0 ? CS_EN : 0),
      });
    }
  }
}
