// PowerPC programs on the mpc505 board. Section and table numbers are those of the MPC505 technical summary.
import { describe, expect, test } from 'vitest';
import { assemble } from '../../node/cpu/asm/assemble.js';
import { execProgram } from '../../runner/exec.js';
import { elfOf } from '../node/cpu/assemble.js';
import { run } from '../support/scenarios.js';
import { runOnMpc505 } from './mpc505-programs.js';

const MACHINE_CHECK = 0x200;
/** What `peek` shows when its load fails. */
const REFUSED = [MACHINE_CHECK, 0xffffffff];
const USER = 'msr 0x4000';
const SRAM = 0xfffff000;
const BLR = 0x4e800020;
const BOOTED = { from: 'firmware' };
const peek = (...addresses) => addresses.map((address) => `peek ${address}`).join(';');
const between = (least, most) => expect.toSatisfy((value) => value >= least && value <= most, `${least} to ${most}`);
/** Shows RSR after any reset but the first, and then does `after`. */
const onReset = (after = '') => `get ${SRAM}; cmpwi r3, 0; beq 9f; peek RSR; ${after}; exit; 9: put ${SRAM}, 1`;

function table(rows) {
  test.each(rows)('$name', async ({ code, words, options, warning }) => {
    const result = await runOnMpc505(code, options);
    expect(result.words).toEqual(words);
    if (warning) expect(result.warnings.join('\n')).toMatch(warning);
    else expect(result.warnings).toEqual([]);
  });
}

describe('reset', () => {
  const AT_RESET = {
    ...{ CSBTOR: 0x9507a001, CSBTBAR: 0xfff00000, SCCR: 0x04100003, BMCR: 0x04000000, PCUMCR: 0x60800000 },
    ...{ SWCR: 0x02ffffff, RSR: 0x80000000, MEMMAP: 0x80c04040, CSOR0: 0x1000, CSOR2: 0x1000, CSOR11: 0x1000 },
    ...{ PAPAR: 0xffff0000, PIPAR: 0xff7fff3f, PMPAR: 0x3f000000, SIUMCR: 0, PICSR: 0, SRAMMCR: 0, IRQPEND: 0 },
  };
  table([
    {
      name: 'the default word',
      code: `show r27; ${peek(...Object.keys(AT_RESET))}; bl 1f; 1: mflr r3; srwi r3, r3, 20; show r3`,
      words: [0x40, ...Object.values(AT_RESET), 0xfff],
    },
    {
      name: 'a word that latches every group (table 61)',
      code: `show r27; ${peek('CSBTOR', 'CSBTBAR', 'CSOR2', 'SIUMCR', 'MEMMAP', 'PAPAR', 'PIPAR', 'PMPAR')}`,
      options: { node: { resetWord: 0b0010_1101_0100_1110_0100_0100_1000_0011 } },
      words: [0, 0x95054008, 0, 0x1800, 0x08000000, 0x80404080, 0xfff00000, 0xff7f0000, 0],
    },
    {
      name: 'without bit 5 the later bits are the defaults',
      code: peek('CSBTOR', 'MEMMAP'),
      options: { node: { resetWord: 0xdba3f0a3 } },
      words: [0x9507c001, 0x80c04040],
      warning: /bit 5 clear/,
    },
    {
      name: 'in PRU mode only port M answers',
      code: peek('PORTA', 'DDRM'),
      options: { node: { resetWord: 0xd7bff4e3 } },
      words: [...REFUSED, 0],
      warning: /port replacement/,
    },
    {
      name: 'a boot loader leaves 25 MHz and no watchdog',
      code: 'peek SWCR; start; delay 25000; elapsed',
      options: BOOTED,
      words: [0x00ffffff, between(1000, 1001)],
    },
    {
      name: 'RSR is cleared by a 0 after a read, and not by a 1',
      code: 'put RSR, 0; peek RSR; put RSR, -1; peek RSR; put RSR, 0; peek RSR',
      words: [0x80000000, 0x80000000, 0],
    },
    {
      name: 'a checkstop with SIUMCR[CSR]; the ports keep their data',
      code: `${onReset(peek('PORTA', 'SIUMCR'))}; put PORTA, -1; put SIUMCR, 0x10000000; mtmsr r27; get 0x70000000`,
      words: [0x08000000, 0xffff0000, 0],
      warning: /checkstop/,
    },
    { name: 'loss of lock', code: `${onReset()}; put SCCR, 0x06100003; put SCCR, 0x06180003`, words: [0x20000000] },
    { name: 'loss of oscillator', code: `${onReset()}; put SCCR, 0x05100303`, words: [0x40000000] },
    {
      name: 'the pin ends a sleep and lifts the locks',
      code: `${onReset('peek SCLSR')}; put SCLSR, 0x05000000; put SCCR, 0x04100303; show r3`,
      options: { faults: [{ at: '5ms', node: 'a', kind: 'reset' }] },
      words: [0x80000000, 2],
    },
    {
      name: 'the SRAM does not outlive the power',
      code: `peek ${SRAM}; put ${SRAM}, 1`,
      options: { faults: [{ at: '5ms', for: '1ms', node: 'a', kind: 'power-off' }] },
      words: [0, 0],
    },
  ]);

  test('a word that hides the reset vector is refused', async () => {
    await expect(runOnMpc505('', { node: { resetWord: 0x97a3f0a3 } })).rejects.toThrow(/SRAM at 0/);
  });
});

describe('watchdog', () => {
  const TIME = 'mftb r3; show r3';
  table([
    {
      name: 'unserviced, it resets after 2^24 cycles of 3 MHz',
      code: `${onReset(TIME)}; b .`,
      options: { duration: '6s' },
      words: [0x10000000, between(5_592_405, 5_592_600)],
    },
    {
      name: 'a service loads SWTC, and a broken one does not',
      code: `${onReset(TIME)}; put SWCR, 0x02000000 + 30000; service; delay 15000; service; peek SWR; delay 15000
        put SWSR, 0x556c, sth; put SWSR, 1, sth; put SWSR, 0xaa39, sth; b .`,
      words: [between(29_990, 30_000), 0x10000000, between(15_000, 15_200)],
    },
    {
      name: 'a count of 0 is the longest',
      code: 'put SWCR, 0x02000000; service; peek SWR',
      words: [between(0xfffff0, 0xffffff)],
    },
    { name: 'it stops without SWE', code: 'put SWCR, 100; service; delay 1000; peek SWR', words: [100] },
    {
      name: 'it stands still in doze',
      code: 'put SWCR, 0x02001000; service; li r3, 10000; mtdec r3; put SCCR, 0x04100203; peek SWR',
      words: [between(0xfe0, 0x1000)],
    },
    {
      name: 'a service at the misprinted address',
      code: 'put SWR, 0x556c, sth',
      words: [],
      warning: /serviced in SWSR/,
    },
  ]);
});

describe('locks and privileges', () => {
  table([
    ...[
      ['BMCR', 0x0d000000],
      ['SWCR', 0x01001234],
      ['SRAMMCR', 0xa0000000],
    ].map(([name, value]) => ({ name, code: `put ${name}, ${value}; put ${name}, 0; peek ${name}`, words: [value] })),
    {
      name: 'SCLSR guards MF, LPM and RFD',
      code: `put SCLSR, 0x07000000; put SCLSR, 0; put SCCR, 0x14380200; ${peek('SCLSR', 'SCCR')}`,
      words: [0x07000002, 0x14100003],
    },
    {
      name: 'SIUMCR[LOK] makes writes fail, and DLK needs the freeze signal',
      code: `put SIUMCR, 0x00c00000; put SIUMCR, 0; put CSOR11, 0; ${peek('SIUMCR', 'CSOR11')}`,
      words: [MACHINE_CHECK, MACHINE_CHECK, 0x00400000, 0x1000],
      warning: /LOK/,
    },
    {
      name: 'a user reads but does not write the shared registers',
      code: `put SIUMCR, 0x02000000; ${USER}; peek PICSR; put PICSR, 1; peek PQEDGDAT; put PQEDGDAT, 0; peek BMCR`,
      words: [0, MACHINE_CHECK, 0x00fe0000, MACHINE_CHECK, ...REFUSED],
      warning: /SUP\b.*\n.*SUPV.*\n.*supervisor/,
    },
    {
      name: 'the speculation masks',
      code: `put SPECADDR, -1; put SPECMASK, -1; ${peek('SPECADDR', 'SPECMASK')}`,
      words: [0xfffffc00, 0xfc00],
    },
    {
      name: 'with each mask of table 40, a protected block sees the loads that complete and no others',
      code: `put 0x10000, 7; ${[0b000000, 0b111111, 0b111110, 0b111101, 0b110011, 0b100011, 0b010000]
        .map(
          (mask) => `put SPECMASK, ${mask << 10}; put SPECADDR, 0x10000; peek 0x10000
            put SPECADDR, 0x70000000; lis r4, 0x7000; divw. r3, r4, r4; bne- 1f; lwz r3, 0(r4); 1:`,
        )
        .join('\n')}`,
      words: Array(7).fill(7),
    },
    { name: 'a test register', code: 'peek 0x8007fc2c', words: [0], warning: /TERMSTAT, which is not modelled/ },
  ]);
});

describe('the freeze signal', () => {
  // DER makes a trap assert it. The next `rfi` without such a cause ends it.
  const FREEZE = 'lis r3, 0x80; mtspr 149, r3; trap';
  const THAW = 'li r3, 0; mtspr 149, r3; trap';
  /** Shows how far the time base, DEC and the periodic timer get in a millisecond. */
  const PROGRESS = `mfdec r22; get PIT, r23; start; delay 3000; mfdec r3; subf r22, r3, r22; get PIT; subf r23, r3, r23
    elapsed; show r22; show r23`;
  const RUNNING = Array(3).fill(between(1000, 1010));
  table([
    ...[
      { name: 'stops the timers with SIUMCR[SIUFRZ]', SIUMCR: 0x80000000, frozen: [0, 0, 0] },
      { name: 'but not without', SIUMCR: 0, frozen: RUNNING },
    ].map(({ name, SIUMCR, frozen }) => ({
      name,
      code: `put SIUMCR, ${SIUMCR}; put PICSR, 0x4000ffff; ${PROGRESS}; ${FREEZE}; ${PROGRESS}; ${THAW}; ${PROGRESS}`,
      words: [...RUNNING, 0x700, ...frozen, 0x700, ...RUNNING],
    })),
    {
      name: 'lets software clear LOK and set DLK, which then guards LSHOW',
      code: `put SIUMCR, 0x00400000; ${FREEZE}; put SIUMCR, 0x00810000; ${THAW}; put SIUMCR, 0x02030000; peek SIUMCR`,
      words: [0x700, 0x700, 0x02810000],
    },
  ]);
});

describe('SRAM', () => {
  /** Adds `step` to r9, 5000 times, which is enough to be translated. */
  const adding = (step) => `put ${SRAM}, 0x39290000 + ${step}; li r3, 5000; mtctr r3; bla -4096`;
  const LOOP = `put ${SRAM + 4}, 0x4200fffc; put ${SRAM + 8}, ${BLR}`;
  table([
    {
      name: 'it has four places (table 77), and LEN',
      code: `put ${SRAM + 0xffc}, 7
        ${[0, 0xff000, 0xffff0000].map((base, code) => `put MEMMAP, ${0x80000000 + (code << 22)}; peek ${base + 0xffc}`).join(';')}
        put MEMMAP, 0; peek 0xffc`,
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
  const timeOut = (bmt) =>
    `put BMCR, ${0x04000000 + (bmt << 24)}; get SWR, r20; get 0x70000000; get SWR, r21; subf r21, r21, r20; show r21`;
  table([
    {
      name: 'each block size (table 45)',
      code: Array.from(
        { length: 15 },
        (_, at) => `${select(at + 1)}; ${peek(BASE + 4096 * 2 ** at - 4, BASE + 4096 * 2 ** at)}`,
      ).join(';'),
      words: Array(15)
        .fill([0, ...REFUSED])
        .flat(),
      warning: /0x40001000, where there is no memory/,
    },
    {
      name: 'a block needs a size, a chip enable and ACKEN',
      code: `put 0, 5; ${[select(0), select(1, CE + 0x1000), select(1, 0x4000), select(1)].map((it) => `${it}; peek ${BASE}`).join(';')}`,
      words: [...REFUSED, ...REFUSED, ...REFUSED, 5],
      warning: /CSOR2\[ACKEN\]/,
    },
    {
      name: 'a sub-block has its own protection',
      code: `${select(2)}; put CSBAR3, ${BASE + 0x1000}; put CSOR3, 0x1f001000
        put ${BASE}, ${BLR}; call ${BASE}; put ${BASE + 0x1000}, 1; call ${BASE + 0x1000}; ${USER}; ${peek(BASE, BASE + 0x1000)}`,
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
    const { words } = await runOnMpc505([0, 1, 2, 3].map(timeOut).join(';'));
    const cycles = words.filter((_, at) => at % 2 === 1);
    expect(cycles.map((it) => it - cycles[3] + 16)).toEqual([256, 64, 32, 16]);
  });
});

describe('clocks and timers', () => {
  const SETTINGS = [
    [0x00100003, 3],
    [0x00000000, 16],
    [0x00380000, 44],
    [0x00480002, 5],
    [0x0000000f, 0.015625],
  ];
  const WAIT_FOR_PS = '1: get PICSR; andis. r3, r3, 1; beq 1b';
  table([
    {
      name: 'rates (table 57)',
      code: SETTINGS.map(([bits]) => `put SCCR, ${0x04000000 + bits}; start; delay 8000; elapsed`).join(';'),
      words: SETTINGS.map(([, mhz]) => between(8000 / mhz - 1, 8010 / mhz + 1)),
    },
    { name: 'TBS', code: 'put SCCR, 0x0c100003; start; delay 8000; elapsed', words: [between(2000, 2002)] },
    {
      name: 'DCE stops the decrementer alone',
      code: 'put SCCR, 0x00100003; li r3, 5; mtdec r3; msr 0x8000; start; delay 3000; elapsed; mfdec r3; show r3',
      words: [between(1000, 1003), 5],
    },
    {
      name: 'DEC wraps in 4295 s',
      code: 'put SWCR, 0; put SCCR, 0x04100203; start; elapsed; mftbu r3; show r3; mftb r3; show r3',
      options: { duration: '4295s' },
      words: [between(0, 2), 1, between(0, 200)],
    },
    {
      name: 'a change of MF clears SPLSS',
      code: 'put SCLSR, 4; peek SCLSR; put SCCR, 0x04000003; peek SCLSR',
      words: [6, 2],
    },
    {
      name: 'the timer sets PS and reloads, and PCFS divides',
      code: `start; put PICSR, 0x40000000 + 999; ${WAIT_FOR_PS}; elapsed; peek PIT; put PICSR, 0x40000000 + 999; peek PICSR
        ${WAIT_FOR_PS}; elapsed; start; put PICSR, 0x42000000 + 99; ${WAIT_FOR_PS}; elapsed`,
      options: BOOTED,
      words: [between(1000, 1002), between(990, 999), 0x400003e7, between(2000, 2002), between(400, 402)],
    },
    {
      name: 'the timer ends a doze',
      code: 'start; put PICSR, 0x60000000 + 4999; put SCCR, 0x04100203; elapsed; peek SCCR',
      words: [between(5000, 5010), 0x04100003],
    },
    {
      name: 'the decrementer ends a doze with its exception',
      code: 'li r3, 700; mtdec r3; msr 0x8000; put SCCR, 0x04100203; peek SCCR',
      words: [0x900, 0x04100003],
    },
    {
      name: 'the core runs in mode 1, which the timer ends',
      code: 'put PICSR, 0x60000000 + 499; put SCCR, 0x04100103; peek SCCR; delay 3000; peek SCCR',
      words: [0x04100103, 0x04100003],
    },
    {
      name: 'the decrementer ends mode 1',
      code: 'li r3, 500; mtdec r3; put SCCR, 0x04100103; peek SCCR; delay 3000; peek SCCR',
      words: [0x04100103, 0x04100003],
    },
    {
      name: 'no timer ends a sleep',
      code: 'li r3, 99; mtdec r3; put PICSR, 0x60000063; put SCCR, 0x14100303; show r3',
      words: [],
    },
  ]);
});

describe('interrupts and ports', () => {
  /** The companion chip's timer 1 counts `cycles` of 25 MHz, and then interrupts. */
  const cpmTimer = (cycles) => `put 0xfa200940, 0x00e49f80; put 0xfa200948, 0x02000000
    put 0xfa200994, ${cycles}, sth; put 0xfa200990, 0x12, sth; put 0xfa200980, 1, sth`;
  /** The board sends its doorbells to itself. */
  const ON_A_SWITCH = { ...BOOTED, topology: 'star', node: { id: 1 } };
  /** An edge on every pin, made as an output. */
  const EDGES = 'put PQPAR, 0x77777770; put PQEDGDAT, 0x00fe0000';
  table([
    {
      name: 'the timer asks at its level, and IRQAND is IRQPEND & IRQENABLE',
      code: `put PITQIL, 20; put PICSR, 0x60000009; msr 0x8000; delay 100; ${peek('IRQPEND', 'IRQAND')}
        put IRQENABLE, 0x801; peek IRQAND; put PICSR, 0; peek IRQPEND`,
      words: [0x800, 0, 0x500, 0x800, 0],
    },
    {
      name: 'IRQ0 to IRQ2 have the levels of PITQIL, and the others 6, 8, 10 and 12',
      code: `put PITQIL, (31 << 26) | (1 << 21) | (16 << 16); ${EDGES}; put PQPAR, 0xfffffff0; peek IRQPEND
        put PQEDGDAT, 0; peek PQEDGDAT; put PQEDGDAT, 0x80000000; peek IRQPEND`,
      words: [0x42a88001, 0xfefe0000, 1],
    },
    {
      name: 'a pin can go past the controller',
      code: `${EDGES}; put PQPAR, 0x000b0000; peek IRQPEND; msr 0x8000`,
      words: [0, 0x500],
    },
    {
      name: 'falling, rising and either edge',
      code: 'put PQPAR, 0x45670000; put PQEDGDAT, 0xf00000; peek PQEDGDAT; put PQEDGDAT, 0; peek PQEDGDAT',
      words: [0x30fe0000, 0x500e0000],
    },
    {
      name: 'the CPM on IRQ0 ends a sleep, in which the time base stood still',
      code: `put PQPAR, 0xc0000000; ${cpmTimer(50_000)}; start; put SCCR, 0x14100300; elapsed; peek IRQPEND`,
      options: BOOTED,
      words: [between(0, 2), 0x80000000],
    },
    {
      name: 'it ends mode 1 and a doze too',
      code: `${cpmTimer(50_000)}; put SCCR, 0x14100100; peek SCCR; delay 60000; peek SCCR
        put 0xfa2009b0, 3, sth; put 0xfa200944, -1; start; put SCCR, 0x14100200; elapsed`,
      options: BOOTED,
      // The timer runs on, and matches again at 50,000 + 65,536 cycles.
      words: [0x14100100, 0x14100000, between(2150, 2222)],
    },
    {
      name: 'but not without LPMM',
      code: `${cpmTimer(50_000)}; put SCCR, 0x04100300; show r3`,
      options: BOOTED,
      words: [],
    },
    {
      name: 'the DMA engine is on IRQ6',
      code: `put PQPAR, 0xccccccc0; put 0xf8021110, 0x00050000; put 0xf8021118, 0x00050000; put 0xf802111c, 0x100
        put 0xf8021120, 64; put 0xf8021100, 0x205; delay 10000; peek IRQPEND`,
      words: [0x00080000],
    },
    {
      name: 'inbound doorbells are on IRQ4, and outbound ones on IRQ6',
      code: `put PQPAR, 0xccccccc0; put 0xf80d346c, 0x10000; put 0xf80d3474, 0x10000; put 0xf80d3460, 0x1041
        put 0xf80d3418, 0x10000; put 0xf80d341c, 0x20000000; put 0xf80d3400, 1; delay 10000; peek IRQPEND
        put 0xf80d3404, -1; peek IRQPEND; put 0xf80d3460, 0x1043; put 0xf80d3464, 1; peek IRQPEND`,
      options: ON_A_SWITCH,
      words: [0x00880000, 0x00800000, 0],
    },
    {
      name: 'a RapidIO error, here a refused doorbell, is on IRQ5',
      code: `put PQPAR, 0xccccccc0; put 0xf80c060c, -1; put 0xf80d3418, 0x10000; put 0xf80d3400, 1; delay 10000
        peek IRQPEND; put 0xf80c0608, 0; peek IRQPEND`,
      options: ON_A_SWITCH,
      words: [0x00200000, 0],
    },
    {
      name: 'inputs read their pins, and all others the latch',
      code: `put PORTI, 0x12345678; peek PORTI; put PIPAR, 0xff000000; put DDRI, 0x00ff0f00; peek PORTI
        put PMPAR, 0; put DDRM, 0x03000000; put PORTM, 0x01000000; peek PORTM`,
      words: [0x12345638, 0x1234f63f, 0x1d000000],
    },
  ]);
});

describe('core', () => {
  const lock = (address) =>
    `set r3, ${address}; mtspr 561, r3; lis r3, 0x0600; mtspr 560, r3; isync; mfspr r3, 560; show r3`;
  const command = (code) => `lis r3, ${code << 9}; mtspr 560, r3`;
  const read = (selector, mask = -1) =>
    `li r3, ${selector}; mtspr 561, r3; mfspr r3, 562; set r4, ${mask}; and r3, r3, r4; show r3`;
  const double = (register, high) => `put 0, ${high}; lfd ${register}, 0(0)`;
  const FPRF = 'mffs f0; stfd f0, 8(0); lwz r3, 12(0); rlwinm r3, r3, 20, 27, 31; show r3';
  table([
    {
      name: 'EIE, EID and NRI',
      code: `${[80, 81, 82].map((spr) => `mtspr ${spr}, r0; mfmsr r3; andi. r3, r3, 0x8002; show r3`).join(';')}; mfspr r3, 80`,
      words: [0x8002, 2, 0, 0x1000],
    },
    ...[{}, { caches: 'modelled' }].map((node) => ({
      name: `locked lines outlive an invalidation, and a set has two, with ${JSON.stringify(node)}`,
      code: `put 0x107f4, 0x1234; ${command(5)}; ${command(6)}; ${[0x107f0, 0x10ff0, 0x117f0, 0x103f0].map(lock).join(';')}
        ${command(6)}; ${read(0x7f0, ~0x80)}; ${read(0x17f0, ~0x80)}; ${read(0x27f4)}
        ${command(5)}; ${command(6)}; ${read(0x7f0, 0x300)}; ${lock(0x70000000)}`,
      options: { node },
      words: [0, 0, 0x00100000, 0, 0x10300, 0x10b00, 0x1234, 0, 0x00200000],
    })),
    ...[
      { name: 'changed code stays stale in the cache', bits: 0, words: [1], warning: /stale/ },
      { name: 'but not where a chip select inhibits caching', bits: 0x00800000, words: [2] },
    ].map(({ bits, ...row }) => ({
      ...row,
      code: `put CSBAR2, 0x40000000; put CSOR2, ${0x10044000 + bits}; ${[5, 6, 1].map(command).join(';')}
        put 4, ${BLR}; put 0, 0x39200001; call 0x40000000; put 0, 0x39200002; call 0x40000000; show r9`,
      options: { node: { caches: 'modelled' } },
    })),
    {
      name: 'overflow, underflow, a NaN and a denormal need the assist handler, but not in non-IEEE mode',
      code: `msr 0x2000; ${double('f1', 0x7fe00000)}; ${double('f2', 0x00100000)}; ${double('f3', 0x7ff80000)}; ${double('f4', 1)}
        .rept 2; fmul f5, f1, f1; fmul f5, f2, f2; fadd f5, f3, f1; fadd f5, f4, f1; mtfsb1 29; .endr`,
      words: [0xe00, 0xe00, 0xe00, 0xe00],
    },
    {
      name: 'the classes of results (table 7)',
      code: `msr 0x2000; ${[0x3ff00000, 0xbff00000, 0, 0x80000000, 0x7ff00000, 0xfff00000].map((high) => `${double('f1', high)}; fadd f1, f1, f1; ${FPRF}`).join(';')}`,
      words: [0b00100, 0b01000, 0b00010, 0b10010, 0b00101, 0b01001],
    },
    {
      name: 'in non-IEEE mode a NaN has its class, and a denormal that of zero',
      code: `msr 0x2000; mtfsb1 29; ${[0x7ff80000, 0xfff40000, 1, 0x80000001].map((high) => `${double('f1', high)}; fadd f1, f1, f1; ${FPRF}`).join(';')}`,
      words: [0b10001, 0b10001, 0b00010, 0b10010],
    },
  ]);

  test.each([
    { operand: 1e-310, flags: 0b10100 },
    { operand: -1e-310, flags: 0b11000 },
    { operand: 'nan', flags: 0b10001 },
  ])('with the assist exception served, twice $operand has its class of table 7', ({ operand, flags }) => {
    const source = `bl 1f; .double ${operand}; 1: mflr r4; lfd f1, 0(r4); fadd f1, f1, f1
      mffs f0; stfd f0, -8(r1); lwz r3, -4(r1); rlwinm r3, r3, 20, 27, 31; li r0, 1; sc`;
    const [{ address, data }] = assemble(source, { origin: 0x10004 }).segments;
    expect(execProgram({ image: elfOf(Buffer.from(data), address), cpu: 'mpc505', write() {} })).toBe(flags);
  });

  test.each(['mpc850', 'mpc505'])('on %s code runs from the dual-port RAM', async (board) => {
    const code = `put 0xfa202000, 0x39290002; put 0xfa202004, 0x4200fffc; put 0xfa202008, ${BLR}
      li r9, 0; li r3, 3000; mtctr r3; set r3, 0xfa202000; mtlr r3; blrl; show r9; call 0xfa200940`;
    expect((await runOnMpc505(code, { ...BOOTED, node: { board } })).words).toEqual([6000, MACHINE_CHECK]);
  });
});

describe('built-in firmware', () => {
  const on = (board, id, name, args = '') => ({ board, id, args, firmware: `builtin:${name}` });

  test.each([
    { path: 'RapidIO', faults: [], counts: /received 24 records from .: 0 by Ethernet.*\nPASS/ },
    { path: 'Ethernet', faults: [{ at: '0s', link: 'a-srio', kind: 'down' }], counts: /: 24 by Ethernet.*\nPASS/ },
  ])('secure-stream exchanges records with an mpc850 by $path', async ({ faults, counts }) => {
    const nodes = { a: on('mpc505', 1, 'secure-stream', 'to=2'), b: on('mpc850', 2, 'secure-stream', 'to=1') };
    const report = await run({ duration: '80ms', nodes, topology: 'star', faults });
    for (const node of Object.values(report.nodes))
      expect(node).toMatchObject({ console: expect.stringMatching(counts), warnings: [] });
  });

  test('hello, echo and enumerate', async () => {
    const nodes = {
      hello: on('mpc505', 1, 'hello'),
      echo: { ...on('mpc505', 2, 'echo'), script: [{ waitFor: '\n', send: 'marco' }] },
    };
    const report = await run({ duration: '5ms', nodes });
    expect(report.nodes.hello.console).toBe('Hello, world!\nGoodbye.\n');
    expect(report.nodes.echo.console).toMatch(/marco$/i);
    const host = { board: 'mpc505', firmware: 'builtin:enumerate' };
    const topology = { shape: 'ring', routes: 'none' };
    const ring = await run({ duration: '40ms', topology, nodes: { host, card: { board: 'traffic', count: 3 } } });
    expect(ring.nodes.host.console).toMatch(/found 4 endpoints and 4 switches\nPASS/); // it counts itself
  });
});
