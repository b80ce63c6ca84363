// The UTOPIA port (manual, 42.2 and chapter 43) is a bus to a PHY that the boards lack, so it is only storage.
import type { SharedParts } from '../shared-parts.js';
import type { Unit } from '../unit.js';

export class Utopia implements Unit {
  readonly layout = { name: 'UTOPIA', number: 12 };

  constructor({ bank, warn }: SharedParts) {
    const write = (written: number): void => {
      if (written !== 0) warn('UTOPIA (UTMODE) is only storage: no cell crosses it');
    };
    bank.add({ UTMODE: { offset: 0x978, write } });
  }

  reset(): void {}
}
