// Three CPMs on one line, whose SCCs firmware sets at random while they talk.
import { expect, test } from 'vitest';
import { Random } from '../../sim/random.js';
import { NEVER } from '../../sim/time.js';
import { CPCR } from '../node/cpm/rig.js';
import { Driver, Wire } from '../node/cpm/wired-rigs.js';

const MODES = [0x30, 0x32, 0x34, 0x28034, 0x28036, 0x28830];

test.each([1, 2, 3])('nothing throws or hangs, and a reset leaves no alarm (seed %i)', (seed) => {
  const random = new Random(seed, 'misprogramming');
  const pick = (choices) => choices[random.below(choices.length)];
  const halfWord = () => pick([0, 1, 0x0220, 0x3000, 0xffff, random.below(0x10000)]);
  let bursts = 0;
  for (let round = 0; round < 40; round++) {
    const wire = new Wire('scc2', { stations: 3 });
    wire.tamper = ({ bits }) => random.below(4) === 0 && (bits[random.below(bits.length)] ^= 1);
    const [mode, psmr] = [pick(MODES), halfWord()];
    const drivers = wire.rigs.map((rig) => new Driver(rig, 'scc2'));
    for (const { rig, parameters } of drivers) {
      rig.write32(0xaec, 0x3600);
      rig.write16(parameters + 0x46, 100);
      rig.write16(0xa28, psmr);
      rig.write32(0xa20, mode);
    }
    const actions = [
      ({ rig }) => rig.write32(0xa20, pick([mode, mode, pick(MODES), 0, mode ^ (1 << random.below(31))])),
      ({ rig }) => rig.write32(0xa24, pick([0, 2, 0x1980, 0x0800, halfWord()])),
      ({ rig }) => rig.write16(pick([0xa28, 0xa2c, 0xa2e, 0xa3a, 0x962, 0x964]), halfWord()),
      ({ rig }) => rig.write16(0xa38, pick([0, 0, 1, 3, 5, 0x35])),
      ({ rig }) => rig.write32(pick([0xaec, 0x9f4]), pick([0x3600, 0x3600, 0x0900, 0x12020, 0])),
      ({ rig, parameters }) => rig.write16(parameters + 0x30 + 2 * random.below(0x1a), halfWord()),
      ({ rig, rings }) => rig.setDescriptor(rings + 0x80, random.below(3), 0x8000 | halfWord(), random.below(9), 0),
      ({ rig, rings }) => rig.setDescriptor(rings + 0x80, random.below(3), pick([0x8c00, 0xac00]), 3, 0),
      (driver) => driver.command(pick([0, 3, 4, 5, 6, 6, 6, 7])),
      (driver) => driver.offer(random.below(4)),
      () => pick(wire.connectors).sendSignal(wire.clock.now, pick([0, 1, 1, 0x11])),
      ...new Array(4).fill(() => wire.runBits(random.below(300))),
    ];
    for (let step = 0; step < 150; step++) pick(actions)(pick(drivers));
    bursts += wire.bursts.length;
    for (const { rig } of drivers) rig.write16(CPCR, 0x8001);
    wire.runBits(1e9);
    expect(wire.clock.nextTime).toBe(NEVER);
  }
  expect(bursts).toBeGreaterThan(100);
});
