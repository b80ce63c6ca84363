// The MPC505's interrupts and ports.
import { describe } from 'vitest';
import { between, BOOTED, peek, table } from './programs.js';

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
