// The MPC505's locks, privileges and freeze signal.
import { describe } from 'vitest';
import { between, each, MACHINE_CHECK, peek, REFUSED, table, USER } from './programs.js';

describe('locks and privileges', () => {
  const MASKS = [0b000000, 0b111111, 0b111110, 0b111101, 0b110011, 0b100011, 0b010000];
  const speculate = (mask) => `put SPECMASK, ${mask << 10}; put SPECADDR, 0x10000; peek 0x10000
    put SPECADDR, 0x70000000; lis r4, 0x7000; divw. r3, r4, r4; bne- 1f; lwz r3, 0(r4); 1:`;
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
      code: `put 0x10000, 7; ${each(MASKS, speculate)}`,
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
