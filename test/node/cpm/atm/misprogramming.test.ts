import { expect, test } from 'vitest';
import { Random } from '../../../../sim/random.js';
import { NEVER, SECOND } from '../../../../sim/time.js';
import { CPCR, GSMR_L2, SCC2 } from '../rig.js';
import { Wire } from '../wired-rigs.js';
import { APCPTR, CTBASE, Station, TABLE } from './station.js';

test('random programming of ATM, the streams and the TSA neither throws nor hangs, and a reset ends it', () => {
  const random = new Random(1, 'misprogramming');
  const pick = (choices) => choices[random.below(choices.length)];
  const halfWord = () => pick([0, 1, 0x8000, 0xffff, random.below(0x100), random.below(0x10000)]);
  for (let round = 0; round < 8; round++) {
    const wire = new Wire(pick(['scc2', 'tdm']), { stations: 1, hertz: 2_048_000 });
    const a = new Station(wire.rigs[0], { slots: 8 }).sendForever(1, 1).startTimer(0x670c, 1);
    const { rig } = a;
    const actions = [
      () => rig.write16(pick([SCC2, 0x3e80]) + 2 * random.below(0x30), halfWord()),
      () => a.ram(pick([0, CTBASE + 64, APCPTR, TABLE]) + 2 * random.below(0x20), halfWord()),
      () => rig.write16(pick([0xc00, 0xd00]) + 4 * random.below(3), halfWord() | pick([0x80, 0x141])),
      () => rig.write16(pick([0xae2, 0xae4, 0xae6, 0xaee]), pick([0x4000, 0x0400, 0x0540, 0x8800, halfWord()])),
      () => rig.write16(GSMR_L2 + 2, pick([0x30, 0x38, 0x70, 0x78, 0])),
      () => rig.write16(GSMR_L2 + 6, pick([0x1f80, 0x2c, 0x1000, halfWord()])),
      () => rig.write16(0xa82, pick([0x3833, 0x6c03, 0x3837, 0x6c07, halfWord() & 0xffcf])),
      () => rig.write16(CPCR, (random.below(11) << 8) | pick([0x41, 0x91])),
      () => a.command(random.below(8), pick([0, 1, 2, halfWord()]), random.below(2)),
      () => wire.play(Array.from({ length: random.below(60) }, halfWord)),
      () => wire.runBits(random.below(2000)),
    ];
    for (let step = 0; step < 100; step++) pick(actions)();
    rig.write16(CPCR, 0x8001);
    wire.run(1000 * SECOND);
    expect(wire.clock.nextTime).toBe(NEVER);
  }
});
