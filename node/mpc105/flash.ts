// A byte-wide flash part of 1 MiB with the JEDEC commands, after the Am29F080. It programs and erases in no time.
import { hex } from '../../sim/registers.js';
import type { Warn } from '../memory/device.js';

export const ERASED = 0xff;
const SECTOR_BYTES = 0x10000;
/** The manufacturer, the device, and that the sector is not protected. */
const IDENTITY = [0x01, 0xd5, 0x00, 0x00];
/** A command's address has 11 bits, so 0x5555 and 0x2AAA serve too. */
const COMMAND_ADDRESS = 0x7ff;
const RESET = 0xf0;
const UNLOCK = ['555:aa', '2aa:55'];
const ERASE = [...UNLOCK, '555:80', ...UNLOCK];
const ANY = '';
/** Each cycle is the end of `address:data`. */
const COMMANDS = {
  identify: [...UNLOCK, '555:90'],
  program: [...UNLOCK, '555:a0', ANY],
  eraseChip: [...ERASE, '555:10'],
  eraseSector: [...ERASE, ':30'],
};
type Command = keyof typeof COMMANDS;

export interface FlashOptions {
  readonly cells: Uint8Array;
  readonly onProgrammed: (offset: number, value: number) => void;
  /** `isIdentifying` has changed. */
  readonly onModeChange: () => void;
  readonly warn: Warn;
}

export class Flash {
  /** Reads give `identityAt`, and not the cells. */
  isIdentifying = false;
  private cycles: string[] = [];

  constructor(private readonly options: FlashOptions) {}

  identityAt(offset: number): number {
    return IDENTITY[offset % IDENTITY.length];
  }

  write(offset: number, value: number): void {
    const cycles = [...this.cycles, `${(offset & COMMAND_ADDRESS).toString(16)}:${value.toString(16)}`];
    const command = (Object.keys(COMMANDS) as Command[]).find((name) =>
      cycles.every((cycle, index) => cycle.endsWith(COMMANDS[name][index])),
    );
    const isUnfinished = command !== undefined && cycles.length < COMMANDS[command].length;
    this.cycles = isUnfinished ? cycles : [];
    if (isUnfinished) return;
    if (command) this.perform(command, offset, value);
    else if (value !== RESET) this.options.warn('the flash ignores a write that is no part of a command');
    if (this.isIdentifying === (command === 'identify')) return;
    this.isIdentifying = !this.isIdentifying;
    this.options.onModeChange();
  }

  private perform(command: Command, offset: number, value: number): void {
    const { cells, warn } = this.options;
    if (command === 'eraseChip') this.fill(0, cells.length, ERASED);
    else if (command === 'eraseSector') this.fill(offset - (offset % SECTOR_BYTES), SECTOR_BYTES, ERASED);
    else if (command === 'program') {
      if (value & ~cells[offset])
        warn(`programming cannot set a bit: erase flash sector ${hex(offset >> 16, 1)} first`);
      this.fill(offset, 1, cells[offset] & value);
    }
  }

  private fill(start: number, bytes: number, value: number): void {
    const { cells, onProgrammed } = this.options;
    for (let offset = start; offset < start + bytes; offset++) {
      if (cells[offset] !== value) onProgrammed(offset, (cells[offset] = value));
    }
  }
}
