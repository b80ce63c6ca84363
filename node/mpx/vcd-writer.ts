// The MPX bus as a value change dump (IEEE 1364, section 18). Signals change as the clock falls, and count as it rises.
import { NANOSECOND } from '../../sim/time.js';
import { BUS_CYCLE, type Pins } from './arbiter.js';

const PERIOD = BUS_CYCLE / NANOSECOND;
const BATCH_CHARACTERS = 1 << 16;
const CLOCK_CODE = '!';

/** Widths. What is one bit wide is active low. */
const SHARED = {
  TS: 1,
  A: 36,
  TT: 5,
  TBST: 1,
  TSIZ: 3,
  GBL: 1,
  CI: 1,
  WT: 1,
  AACK: 1,
  ARTRY: 1,
  SHD: 1,
  TA: 1,
  D: 64,
  ODT: 5,
};
const OF_EACH_CORE = { BG: 1, DBG: 1, DTI: 4, HIT: 1, DRDY: 1 };
const CODES = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';

interface Variable {
  name: string;
  width: number;
  code: string;
  /** Absent until the first cycle. */
  held?: Pins[string];
}

export class VcdWriter {
  private readonly variables: Variable[];
  private text: string;
  private lastCycle?: number;

  constructor(
    cores: number,
    private readonly output: (text: string) => void,
  ) {
    const ofCores = Array.from({ length: cores }, (_, core) =>
      Object.entries(OF_EACH_CORE).map(([name, width]) => [`${name}${core}`, width] as const),
    );
    this.variables = [...Object.entries(SHARED), ...ofCores.flat()].map(([name, width], index) => ({
      name,
      width,
      code: CODES[index],
    }));
    const declarations = this.variables.map(
      ({ name, width, code }) =>
        `$var wire ${width} ${code} ${width === 1 ? `${name}_n` : `${name} [0:${width - 1}]`} $end\n`,
    );
    this.text =
      '$version riolab $end\n$timescale 1 ns $end\n$scope module mpx $end\n' +
      `$var wire 1 ${CLOCK_CODE} SYSCLK $end\n${declarations.join('')}$upscope $end\n$enddefinitions $end\n`;
  }

  write(cycle: number, pins: Pins): void {
    let changes = `0${CLOCK_CODE}\n`;
    for (const variable of this.variables) {
      const { name, width, code } = variable;
      const value = pins[name] ?? false;
      if (value === variable.held) continue;
      variable.held = value;
      changes += width === 1 ? `${value ? 0 : 1}${code}\n` : `b${value === false ? 'z' : value.toString(2)} ${code}\n`;
    }
    if (this.lastCycle === undefined) changes = `$dumpvars\n${changes}$end\n`;
    this.lastCycle = cycle;
    this.text += `#${cycle * PERIOD}\n${changes}#${cycle * PERIOD + PERIOD / 2}\n1${CLOCK_CODE}\n`;
    if (this.text.length >= BATCH_CHARACTERS) this.flush();
  }

  /** Hands over all that has been written. */
  flush(): void {
    this.output(this.text);
    this.text = '';
  }
}
