// The MPC505's SRAM, chip selects and bus monitor.
import { describe, expect, test } from 'vitest';
import { BLR, each, MACHINE_CHECK, peek, REFUSED, runOnMpc505, SRAM, table, USER } from './programs.js';

describe('SRAM', () => {
  /** Adds `step` to r9, 5000 times, which is enough to be translated. */
  const adding = (step) => `put ${SRAM}, 0x39290000 + ${step}; li r3, 5000; mtctr r3; bla -4096`;
  const LOOP = `put ${SRAM + 4}, 0x4200fffc; put ${SRAM + 8}, ${BLR}`;
  const peekAtPlace = (base, code) => `put MEMMAP, ${0x80000000 + (code << 22)}; peek ${base + 0xffc}`;
  table([
    {
      name: 'it has four places (table 77), and LEN',
      code: `put ${SRAM + 0xffc}, 7; ${each([0, 0xff000, 0xffff0000], peekAtPlace)}; put MEMMAP, 0; peek 0xffc`,
      words: [7, 7, 7, 0],
    },
    {
      name: 'DIS, R0, D0 and S0',
      code: `put ${SRAM}, ${BLR}; call ${SRAM}; put SRAMMCR, 0x40000000; peek ${SRAM}
        put SRAMMCR, 0x800; put ${SRAM}, 0; call ${SRAM}; put SRAMMCR, 0x400; call ${SRAM}
        put SRAMMCR, 0x200; peek ${SRAM}; ${USER}; peek ${SRAM}`,
      words: [...REFUSED, MACHINE_CHECK, MACHINE_CHECK, BLR, ...REFUSED],
      warning: /DIS.*\n.*R0.*\n.*D0.*\n.*S0/,
    },
  ]);

  test('both engines run code there, and see it change', async () => {
    const code = `li r9, 0; ${LOOP}; ${adding(1)}; ${adding(3)}; show r9; mftb r3; show r3`;
    const [fast, slow] = [await runOnMpc505(code), await runOnMpc505(code, {}, { engine: 'interpreter' })];
    expect(fast.words[0]).toBe(20_000);
    expect(slow.words).toEqual(fast.words);
  });
});

describe('chip selects and the bus monitor', () => {
  const BASE = 0x40000000;
  const CE = 0x00044000;
  const select = (size, bits = CE) => `put CSBAR2, ${BASE}; put CSOR2, ${size * 2 ** 28 + bits}`;
  const BLOCK_SIZES = Array.from({ length: 15 }, (_, at) => 4096 * 2 ** at);
  const probe = (size, bits = CE) => `${select(size, bits)}; peek ${BASE}`;
  const timeOut = (bmt) =>
    `put BMCR, ${0x04000000 + (bmt << 24)}; get SWR, r20; get 0x70000000; get SWR, r21; subf r21, r21, r20; show r21`;
  table([
    {
      name: 'each block size (table 45)',
      code: each(BLOCK_SIZES, (bytes, at) => `${select(at + 1)}; ${peek(BASE + bytes - 4, BASE + bytes)}`),
      words: BLOCK_SIZES.flatMap(() => [0, ...REFUSED]),
      warning: /0x40001000, where there is no memory/,
    },
    {
      name: 'a block needs a size, a chip enable and ACKEN',
      code: `put 0, 5; ${probe(0)}; ${probe(1, CE + 0x1000)}; ${probe(1, 0x4000)}; ${probe(1)}`,
      words: [...REFUSED, ...REFUSED, ...REFUSED, 5],
      warning: /CSOR2\[ACKEN\]/,
    },
    {
      name: 'a sub-block has its own protection',
      code: `${select(2)}; put CSBAR3, ${BASE + 0x1000}; put CSOR3, 0x1f001000
        put ${BASE}, ${BLR}; call ${BASE}; put ${BASE + 0x1000}, 1; call ${BASE + 0x1000}
        ${USER}; ${peek(BASE, BASE + 0x1000)}`,
      words: [MACHINE_CHECK, MACHINE_CHECK, BLR, ...REFUSED],
      warning: /CSOR3\[WP\].*\n.*CSOR3\[DSP\].*\n.*CSOR3\[SUPV\]/,
    },
    {
      name: 'the ROM has 1 MiB, and is write-protected',
      code: 'put 0xfff00000, 1; peek 0xffeffffc; put CSBTSBBAR, 0xfff80000; put CSBTSBOR, 0x1a000000; call 0xfff80100',
      words: [MACHINE_CHECK, ...REFUSED, MACHINE_CHECK],
      warning: /CSBTOR\[WP\][^]*CSBTSBOR\[DSP\]/,
    },
    {
      name: 'without BME the core hangs',
      code: 'put BMCR, 0; peek 0x70000000',
      words: [],
      warning: /hangs.*BMCR\[BME\]/,
    },
  ]);

  test('an unanswered access takes 256, 64, 32 or 16 clocks', async () => {
    const { words } = await runOnMpc505(each([0, 1, 2, 3], timeOut));
    const cycles = words.filter((_, at) => at % 2 === 1);
    expect(cycles.map((it) => it - cycles[3] + 16)).toEqual([256, 64, 32, 16]);
  });
});
