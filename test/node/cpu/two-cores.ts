// An mpc105 board with two cores, each with a program of its own.
import { NodeHost } from '../../../node/host.js';
import { MILLISECOND } from '../../../sim/time.js';
import { configOf } from '../kernel/support.js';
import { programOf } from './assemble.js';

/** Words of RAM, each in a line of its own. */
export const [DATA, READY, GO, DONE, MAPPED] = [0x3000, 0x3040, 0x3080, 0x30c0, 0x3100];

// These use r9, and `print` the registers of a system call.
export const signal = (flag) => `li r9, 1; sync; stw r9, ${flag}(0)`;
export const awaits = (flag) => `9: lwz r9, ${flag}(0); cmpwi r9, 0; beq 9b; isync`;
export const print = (register) => `stw ${register}, -4(r1); li r0, 4; li r3, 1; addi r4, r1, -4; li r5, 4; sc`;
export const ENABLE_INTERRUPTS = 'mfmsr r9; ori r9, r9, 0x8000; mtmsr r9';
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

/** Pages from PAGE on have their PTEs first in their groups of a table at 0x10000. Each frame holds its own address. */
export const [PAGE, OLD, NEW] = [0x10000000, 0x40000, 0x50000];
export const pteOf = (page = 0) => 0x10000 + 64 * (0x100 ^ page);
/** V and the VSID, 0x100 */
export const PTE_UPPER = 0x80008000;
/** R, C, M and read/write */
export const PTE_BITS = 0x192;

export const store = (address, value) => `set r9, ${address}; set r10, ${value}; stw r10, 0(r9)`;
export const map = (frame, page = 0, bits = PTE_BITS) =>
  `${store(frame, frame)}; ${store(pteOf(page) + 4, frame | bits)}; ${store(pteOf(page), PTE_UPPER)}; sync`;
export const tlbie = (page = 0) => `set r9, ${PAGE + 0x1000 * page}; tlbie r9; sync; tlbsync; sync`;
export const read = (register, page = 0) => `set r9, ${PAGE + 0x1000 * page}; lwz ${register}, 0(r9)`;

const setSpr = (number, value) => `set r9, ${value}; mtspr ${number}, r9`;
/** Blocks map the first and the last 256 MiB to themselves. */
export const TRANSLATE = `${setSpr(25, 0x10000)}; li r9, 0x100; mtsr 1, r9
  ${setSpr(529, 0x12)}; ${setSpr(528, 0x1fff)}; ${setSpr(537, 0x12)}; ${setSpr(536, 0x1fff)}
  ${setSpr(539, 0xf000002a)}; ${setSpr(538, 0xf0001fff)}; mfmsr r9; ori r9, r9, 0x30; mtmsr r9; isync`;

const reload = (miss, load) => `mfspr r2, 978; lwz r1, 4(r2); mtspr 982, r1; mfspr r0, ${miss}; ${load} r0; rfi`;
const MISS_HANDLERS_603 = {
  0x1000: reload(980, 'tlbli'),
  0x1100: reload(976, 'tlbld'),
  0x1200: reload(976, 'tlbld'),
};

/** As `runCores`, with translation on, and with the handlers that a 603 needs for that. */
export function runTranslated({ vectors = {}, ...programs }, config = {}) {
  return runCores({ both: TRANSLATE, vectors: { ...vectors, ...MISS_HANDLERS_603 }, ...programs }, config);
}

/** Core 0 maps the old page, and begins `code` once core 1 has run `PRIME`, which puts the page in its TLB. */
export const update = (code) => `${map(OLD)}; ${signal(MAPPED)}; ${awaits(READY)}; ${code}`;
export const PRIME = `${awaits(MAPPED)}; ${read('r20')}; ${signal(READY)}`;

/** Of the word at r5. */
export const INCREMENT = {
  plain: 'lwz r6, 0(r5); addi r6, r6, 1; stw r6, 0(r5)',
  atomic: '2: lwarx r6, 0, r5; addi r6, r6, 1; stwcx. r6, 0, r5; bne 2b',
};

/** Each core counts so many times, and the first prints the total. */
export function count(increment, times) {
  const loop = `li r5, ${DATA}; li r6, ${times}; mtctr r6; 1: ${increment}; bdnz 1b`;
  return {
    first: `${loop}; ${awaits(DONE)}; lwz r6, 0(r5); ${print('r6')}; ${exit(0)}`,
    second: `${loop}; ${signal(DONE)}`,
  };
}
