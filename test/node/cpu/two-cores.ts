// An mpc105 board with two cores, each with a program of its own.
import { NodeHost } from '../../../node/host.js';
import { MILLISECOND } from '../../../sim/time.js';
import { configOf } from '../kernel/support.js';
import { programOf } from './assemble.js';

/** Words of RAM, each in a line of its own. */
export const [DATA, READY, GO, DONE] = [0x3000, 0x3040, 0x3080, 0x30c0];

// These use r9, and `print` the registers of a system call.
export const signal = (flag) => `li r9, 1; sync; stw r9, ${flag}(0)`;
export const awaits = (flag) => `9: lwz r9, ${flag}(0); cmpwi r9, 0; beq 9b; isync`;
export const print = (register) => `stw ${register}, -4(r1); li r0, 4; li r3, 1; addi r4, r1, -4; li r5, 4; sc`;
export const exit = (code) => `li r0, 1; li r3, ${code}; sc`;

/** `vectors` has handlers by their addresses, in rising order. `both` runs first. Each program ends in `b .`. */
export function sourceOf({ first, second = '', both = '', vectors = {} }) {
  const handlers = Object.entries(vectors).map(([at, code]) => `.org ${at}; ${code}; b .`);
  return `b main; ${handlers.join('; ')}; .org 0x4000; main: cmpwi cr7, r4, 0; ${both}; bne cr7, second
    ${first}; b .; second: ${second}; b .`;
}

export function configFor(programs, config = {}) {
  const firmware = programOf(sourceOf(programs), 0);
  return configOf({ board: 'mpc105', mhz: 100, cores: 2, firmware, kernel: undefined, ...config });
}

/** `words` is what the cores printed. */
export function runCores(programs, { duration = MILLISECOND, ...config } = {}) {
  const host = new NodeHost(configFor(programs, config));
  const { console, status, nextTime } = host.advance({
    horizon: duration,
    arrivals: [],
    commands: [],
    wantStatus: true,
  });
  const bytes = Buffer.from(console);
  const words = Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32BE(4 * index));
  return { ...status, words, nextTime };
}
