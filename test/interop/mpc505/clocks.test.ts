// The MPC505's clocks, timers and low-power modes.
import { describe } from 'vitest';
import { between, BOOTED, each, table } from './programs.js';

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
      code: each(SETTINGS, ([bits]) => `put SCCR, ${0x04000000 + bits}; start; delay 8000; elapsed`),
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
      code: `start; put PICSR, 0x40000000 + 999; ${WAIT_FOR_PS}; elapsed; peek PIT
        put PICSR, 0x40000000 + 999; peek PICSR; ${WAIT_FOR_PS}; elapsed
        start; put PICSR, 0x42000000 + 99; ${WAIT_FOR_PS}; elapsed`,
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
