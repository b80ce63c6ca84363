import { describe, expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { MICROSECOND, MILLISECOND, NEVER } from '../../../sim/time.js';
import { withZlibFcs } from './fcs.js';
import { BRGC1, CICR, CIMR, CIPR, CISR, CIVR, CPCR, GSMR_L2, PSMR2, Rig, RXBD, SCC2, SCCE2, SCCM2 } from './rig.js';
import { SIMODE, SMC1, SMCE1, SMCM1, SMCMR1, TODR2, TXBD } from './rig.js';

const [SDAR, SDSR, SDMR] = [0x904, 0x908, 0x90c];
const VECTOR = { SMC1: 0x04, SDMA: 0x16, SCC3: 0x1c, SCC2: 0x1d };

describe('commands', () => {
  // Section 18.5.4.1.
  test('CPCR reads back as in the examples', () => {
    const rig = new Rig();
    rig.write16(CPCR, 0x8001);
    expect(rig.read16(CPCR)).toBe(0);
    rig.write16(CPCR, 0x0341);
    expect([rig.read16(CPCR), rig.warnings]).toEqual([0x0340, []]);
  });

  test('a reset stops the channels and spares the SI, the ports and the RAM', () => {
    const rig = new Rig().startUart();
    rig.write32(SIMODE, 0x10000000);
    rig.write16(0x952, 0x000c);
    rig.queue(0, 0x9000, 'a');
    rig.queue(1, 0xb000, 'bcdefgh');
    rig.run(150 * MICROSECOND);
    rig.write16(CPCR, 0x8001);
    rig.run(MILLISECOND);
    expect([rig.printed, rig.read16(SMCMR1), rig.read8(SMCE1), rig.read16(SMC1 + 0x20)]).toEqual(['ab', 0, 0, 0x100]);
    expect([rig.read32(SIMODE), rig.read16(0x952), rig.read16(TXBD + 8)]).toEqual([0x10000000, 0x000c, 0xb000]);
  });

  test('a bus error is reported, and stops every channel until a reset', () => {
    const rig = new Rig().startUart();
    rig.setDescriptor(TXBD, 0, 0xa000, 1, 0x70000000);
    rig.run(MILLISECOND);
    expect([rig.read8(SDSR), rig.read32(SDAR), rig.read16(TXBD)]).toEqual([0x80, 0x70000000, 0xa000]);
    rig.startEthernet().queue(0, 0xac00, 'x');
    expect(rig.clock.nextTime).toBe(NEVER);
    rig.write16(CPCR, 0x8001);
    rig.startUart().run(MILLISECOND);
    expect([rig.printed, rig.read8(SDSR)]).toEqual(['x', 0]);
  });
});

describe('interrupt controller', () => {
  /** SMC1 has sent a buffer, both SCCs have stopped gracefully, and the SDMA has met a bus error. */
  function withFourPending(cicr) {
    const rig = new Rig().startUart();
    rig.queue(0, 0x9000, 'a');
    rig.setDescriptor(TXBD, 1, 0xa000, 1, 0x70000000);
    rig.run(MILLISECOND);
    rig.write16(CPCR, 0x0541);
    rig.write16(CPCR, 0x0581);
    for (const mask of [SMCM1, SDMR, SCCM2 + 1, SCCM2 + 0x21]) rig.write8(mask, 0xff);
    rig.write32(CIMR, 0xffffffff);
    rig.write32(CICR, cicr);
    return rig;
  }

  function acknowledge(rig) {
    rig.write16(CIVR, 1);
    return rig.read16(CIVR) >> 11;
  }

  // Tables 35-1 and 35-3.
  test.each([
    { scheme: 'grouped', cicr: 0x00e49f80, order: ['SCC2', 'SCC3', 'SDMA', 'SMC1'] },
    { scheme: 'with SCC3 at SCCa', cicr: 0x00c69f80, order: ['SCC3', 'SCC2', 'SDMA', 'SMC1'] },
    { scheme: 'spread', cicr: 0x00e49f81, order: ['SDMA', 'SCC2', 'SCC3', 'SMC1'] },
    { scheme: 'with SMC1 highest', cicr: 0x00e48480, order: ['SMC1', 'SCC2', 'SCC3', 'SDMA'] },
  ])('orders its sources $scheme', ({ cicr, order }) => {
    const rig = withFourPending(cicr);
    for (const name of order) {
      expect(acknowledge(rig)).toBe(VECTOR[name]);
      rig.write32(CIMR, rig.read32(CIMR) & ~(1 << VECTOR[name]));
      rig.write32(CISR, 1 << VECTOR[name]);
    }
    expect([acknowledge(rig), rig.read32(CISR), rig.levels.size]).toEqual([0, 0, 0]);
  });

  test('requests at the level in IRL, and only with IEN', () => {
    const rig = withFourPending(0x00e49f00);
    expect([rig.read32(CIPR), [...rig.levels]]).toEqual([0x30400010, []]);
    rig.write32(CICR, 0x00e49f80);
    expect([...rig.levels]).toEqual([4]);
    rig.write32(CICR, 0x00e45f80);
    expect([...rig.levels]).toEqual([2]);
  });

  // Sections 35.2.3 and 35.7.
  test('a source in service blocks itself and those below, but not those above', () => {
    const rig = withFourPending(0x00e49f80);
    rig.write32(CIMR, 0x10000010);
    expect([acknowledge(rig), rig.read32(CISR), rig.levels.size]).toEqual([VECTOR.SCC3, 0x10000000, 0]);
    rig.write32(CIMR, 0x30000010);
    expect([rig.levels.size, acknowledge(rig)]).toEqual([1, VECTOR.SCC2]);
    rig.write32(CISR, 0x20000000);
    expect(rig.levels.size).toBe(1);
    rig.write16(SCCE2, 0x0080);
    expect([rig.read32(CIPR), rig.levels.size]).toEqual([0x10400010, 0]);
  });
});

test('only writes that can change what a channel does need their exact time', () => {
  const rig = new Rig();
  rig.offerBuffers(2);
  rig.setDescriptor(TXBD, 2, 0x2000, 0, 0);
  expect(rig.cpm.facesLink(TXBD, true)).toBe(false);
  rig.startEthernet();
  const exact = [CPCR, GSMR_L2, TODR2, TXBD, TXBD + 16, RXBD + 8];
  const relaxed = [CIVR, TXBD + 2, TXBD + 4, TXBD + 24, RXBD + 16, SCC2 + 0x38];
  expect([...exact, ...relaxed].filter((offset) => rig.cpm.facesLink(offset, true))).toEqual(exact);
  expect(exact.filter((offset) => rig.cpm.facesLink(offset, false))).toEqual([]);
});

describe('what is not modelled', () => {
  test.each([
    { offset: GSMR_L2, size: 4, value: 0x0000003a, warning: 'SCC2: QMC mode' },
    { offset: GSMR_L2 + 0x20, size: 4, value: 0x00028033, warning: 'SCC3: reserved mode' },
    { offset: GSMR_L2, size: 4, value: 0x108800bc, warning: 'automatic echo' },
    { offset: PSMR2, size: 2, value: 0x000a, warning: 'PSMR[CRC]' },
    { offset: SMCMR1, size: 2, value: 0x0823, warning: 'SMCMR[CLEN]' },
    { offset: BRGC1, size: 4, value: 0x12144, warning: 'BRGC1[ATB]' },
    { offset: CPCR, size: 2, value: 0x0c51, warning: 'opcode 12 for ' },
    { offset: CPCR, size: 2, value: 0x0591, warning: 'opcode 5 for SMC1' },
    { offset: 0x9c4, size: 2, value: 0x0001, warning: 'RCCR[ERAM]' },
  ])('warns of "$warning"', ({ offset, size, value, warning }) => {
    const rig = new Rig().startUart().startEthernet();
    expect(rig.warnings).toEqual([]);
    rig.cpm.write(offset, size, value);
    rig.type('a');
    expect(rig.warnings.join('\n')).toContain(warning);
  });

  test('a reserved offset is refused', () => {
    const { cpm } = new Rig();
    expect([cpm.read(0x9e0, 2), cpm.write(0x9e0, 2, 1)]).toEqual([undefined, false]);
  });
});

test.each([1, 2, 3, 4])('random programming neither throws nor hangs, and a reset recovers (seed %i)', (seed) => {
  const random = new Random(seed, 'misprogramming');
  const pick = (choices) => choices[random.below(choices.length)];
  const halfWord = () => pick([0, 1, 0x8000, 0xffff, random.below(0x100), random.below(0x10000)]);
  const buffer = () => pick([0x1000, 0xfa202000 + random.below(0x2000), 0xfa203d00, 0xfa203e80]);
  for (let round = 0; round < 40; round++) {
    const rig = new Rig().startUart({ maxIdle: 1 }).startEthernet({ psmr: 0x2a4a });
    const actions = [
      () => rig.write16(0x900 + 2 * random.below(0x100), halfWord()),
      () => rig.write16(pick([SMCMR1, PSMR2, GSMR_L2 + 2]), pick([0x4823, 0x4827, 0x3c, 0x7c, halfWord()])),
      () => rig.write16(CPCR, (random.below(10) << 8) | pick([0x41, 0x91])),
      () => rig.write16(pick([SCC2, SMC1]) + 2 * random.below(0x30), halfWord()),
      () => rig.setDescriptor(pick([RXBD, TXBD]), random.below(4), 0x8000 | halfWord(), random.below(80), buffer()),
      () => rig.setDescriptor(TXBD, random.below(4), 0x8000 | halfWord(), halfWord(), 0x1000),
      () => rig.arrive(withZlibFcs(new Array(random.below(200)).fill(0xff))),
      () => rig.type('abc'),
      () => rig.setCarrier(random.below(2)),
      () => rig.run(random.below(MILLISECOND)),
    ];
    for (let step = 0; step < 200; step++) pick(actions)();

    rig.write16(CPCR, 0x8001);
    rig.run(1000 * MILLISECOND);
    expect(rig.clock.nextTime).toBe(NEVER);
    rig.frames = [];
    rig.startEthernet().queue(0, 0xac00, [1, 2, 3]);
    rig.run(MILLISECOND);
    expect(rig.frames.map(({ bytes }) => bytes)).toEqual([withZlibFcs([1, 2, 3])]);
  }
});
