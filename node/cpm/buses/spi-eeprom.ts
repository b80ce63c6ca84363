// The board's EEPROM on SPI, a 25xx256.
import type { SharedParts } from '../shared-parts.js';
import { ADDRESS_BYTES, BYTES, Cells } from './eeprom-cells.js';

const INSTRUCTION = { WRSR: 1, WRITE: 2, READ: 3, WRDI: 4, RDSR: 5, WREN: 6 };
const [WIP, WEL, WPEN_AND_BP] = [0x01, 0x02, 0x8c];
/** By BP1 and BP0. */
const FIRST_PROTECTED = [BYTES, (3 * BYTES) / 4, BYTES / 2, 0];

export class SpiEeprom {
  private readonly cells: Cells;
  private mayWrite = false;
  /** Undefined for one that came during a write cycle. */
  private instruction?: number;
  /** Since it was selected. */
  private bits = 0;
  private input = 0;
  private output = 0xff;

  constructor(shared: SharedParts) {
    this.cells = new Cells(shared, 'spiEeprom');
  }

  /** One clock while it is selected. Returns its output. */
  shift(level: number): number {
    const output = (this.output >> (7 - (this.bits % 8))) & 1;
    this.input = ((this.input << 1) | level) & 0xff;
    if (++this.bits % 8 === 0) this.output = this.answer(this.bits / 8 - 1, this.input);
    return output;
  }

  /** An instruction takes effect only if it ends after a whole byte. */
  deselect(): void {
    if (this.bits > 0 && this.bits % 8 === 0) this.carryOut(this.bits / 8);
    this.cells.discard();
    this.bits = 0;
    this.output = 0xff;
  }

  private get status(): number {
    return this.cells.contents.status | (this.cells.isBusy ? WIP | WEL : 0) | (this.mayWrite ? WEL : 0);
  }

  /** Returns the byte that it sends next. */
  private answer(index: number, byte: number): number {
    const { cells } = this;
    if (index === 0) this.instruction = cells.isBusy && byte !== INSTRUCTION.RDSR ? undefined : byte;
    if (this.instruction === INSTRUCTION.RDSR) return this.status;
    if (index === 0 || (this.instruction !== INSTRUCTION.READ && this.instruction !== INSTRUCTION.WRITE)) return 0xff;
    if (index <= ADDRESS_BYTES) cells.shiftAddress(byte);
    else if (this.instruction === INSTRUCTION.WRITE) cells.latch(byte);
    return this.instruction === INSTRUCTION.READ && index >= ADDRESS_BYTES ? cells.read() : 0xff;
  }

  private carryOut(bytes: number): void {
    const { cells, instruction } = this;
    if (bytes === 1 && (instruction === INSTRUCTION.WREN || instruction === INSTRUCTION.WRDI)) {
      this.mayWrite = instruction === INSTRUCTION.WREN;
    } else if (this.mayWrite && instruction === INSTRUCTION.WRSR && bytes === 2) {
      cells.contents.status = this.input & WPEN_AND_BP;
      cells.beBusy();
      this.mayWrite = false;
    } else if (this.mayWrite && cells.address < FIRST_PROTECTED[(cells.contents.status >> 2) & 3]) {
      this.mayWrite = !cells.program();
    }
  }
}
