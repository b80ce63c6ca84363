// The MPC505's resets and watchdog.
import { describe, expect, test } from 'vitest';
import { between, BOOTED, peek, REFUSED, runOnMpc505, SRAM, table } from './programs.js';

/** Shows RSR after any reset but the first, and then does `after`. */
const onReset = (after = '') => `get ${SRAM}; cmpwi r3, 0; beq 9f; peek RSR; ${after}; exit; 9: put ${SRAM}, 1`;

describe('reset', () => {
  const AT_RESET = {
    CSBTOR: 0x9507a001,
    CSBTBAR: 0xfff00000,
    SCCR: 0x04100003,
    BMCR: 0x04000000,
    PCUMCR: 0x60800000,
    SWCR: 0x02ffffff,
    RSR: 0x80000000,
    MEMMAP: 0x80c04040,
    CSOR0: 0x1000,
    CSOR2: 0x1000,
    CSOR11: 0x1000,
    PAPAR: 0xffff0000,
    PIPAR: 0xff7fff3f,
    PMPAR: 0x3f000000,
    SIUMCR: 0,
    PICSR: 0,
    SRAMMCR: 0,
    IRQPEND: 0,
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
