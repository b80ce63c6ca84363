// RIOLAB_FUZZ=50 makes every run 50 times as long, and RIOLAB_FUZZ_SEED gives other cases.
import { Random } from '../../../sim/random.js';

export const FACTOR = Number(process.env.RIOLAB_FUZZ ?? 1);
const SEED = Number(process.env.RIOLAB_FUZZ_SEED ?? 1);

export const pick = (random, items) => items[random.below(items.length)];

/** Each case has a stream of its own, so a longer run starts with the cases of a shorter one. */
export function* casesOf(name, count) {
  for (let index = 0; index < count * FACTOR; index++) {
    yield { random: new Random(SEED, `${name} ${index}`), title: `${name}, case ${index} of seed ${SEED}` };
  }
}

const EDGES = [
  0,
  1,
  2,
  3,
  4,
  8,
  0x7f,
  0x80,
  0xff,
  0x100,
  0x7fff,
  0x8000,
  0xffff,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 32 - 4,
  2 ** 32 - 1,
];

export const edgyWord = (random) => (random.chance(0.6) ? pick(random, EDGES) : random.uint32() >>> random.below(32));

/** A few flips, odd numbers, cuts, repeats and insertions of `pieces`. */
export function mutated(random, sample, pieces = ['\0']) {
  let bytes = Buffer.from(sample);
  for (let left = 1 + random.below(4); left > 0 && bytes.length > 4; left--) {
    const [at, span] = [random.below(bytes.length - 3), 1 + random.below(pick(random, [4, 40]))];
    const splice = (removed, added) =>
      (bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]));
    const insert = () => splice(random.below(3), pick(random, pieces));
    const changes = [
      () => (bytes[at] ^= 1 << random.below(8)),
      () => (bytes[at] = edgyWord(random)),
      () => bytes[pick(random, ['writeUInt32BE', 'writeUInt32LE'])](edgyWord(random), at & ~3),
      () => splice(random.chance(0.1) ? bytes.length : span, ''),
      () => splice(0, Buffer.alloc(span * pick(random, [1, 1, 2, 500]), bytes.subarray(at, at + span))),
      ...Array(pieces.length > 1 ? 6 : 1).fill(insert),
    ];
    pick(random, changes)();
  }
  return bytes;
}
