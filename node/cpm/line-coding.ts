// What a receiver makes of bits that were sent with another encoding or clock than its own (manual, 21.4.5).
// A burst holds the bits before encoding, and names the encoding in its sideband.

/** The first five are the values of GSMR_L[TENC] and [RENC]. */
export enum Encoding {
  nrz = 0,
  nrzi = 1,
  fm0 = 2,
  manchester = 4,
  differentialManchester = 6,
  /** IrDA's low and middle speeds: a pulse for each zero. */
  pulses = 8,
  /** IrDA's high speed, whose bursts hold the chips themselves. */
  chips = 9,
}

/** An `Encoding`, with this added for inverted data. */
export type Coding = number;
export const INVERTED = 0x10;

type Halves = [first: number, second: number];

interface Code {
  /** `before` is the line's level at the end of the last bit. */
  encode(bit: number, before: number): Halves;
  decode(halves: Halves, before: number): number;
}

const NRZ: Code = { encode: (bit) => [bit, bit], decode: ([, second]) => second };

/** Table 21-8. */
const CODES: Record<number, Code | undefined> = {
  [Encoding.nrz]: NRZ,
  [Encoding.nrzi]: {
    encode: (bit, before) => [before ^ bit ^ 1, before ^ bit ^ 1],
    decode: ([, second], before) => second ^ before ^ 1,
  },
  [Encoding.fm0]: {
    encode: (bit, before) => [before ^ 1, before ^ bit],
    decode: ([first, second]) => first ^ second ^ 1,
  },
  [Encoding.manchester]: { encode: (bit) => [bit, bit ^ 1], decode: ([first]) => first },
  [Encoding.differentialManchester]: {
    encode: (bit, before) => [before ^ bit ^ 1, before ^ bit],
    decode: ([, second], before) => second ^ before,
  },
  [Encoding.pulses]: { encode: (bit) => [bit ^ 1, 0], decode: ([first]) => first ^ 1 },
  [Encoding.chips]: NRZ,
};

const WITH_CLOCK = [Encoding.fm0, Encoding.manchester, Encoding.differentialManchester];
/** How far the DPLL follows a sender whose every bit has an edge. The manual gives no figure. */
const LOCKING_RANGE = 1 / 8;

export function isReserved(coding: Coding): boolean {
  return !CODES[coding & ~INVERTED];
}

export function recoded(bits: Uint8Array, sent: Coding, expected: Coding): Uint8Array {
  if (sent === expected) return bits;
  const [sender, receiver] = [sent, expected].map((coding) => CODES[coding & ~INVERTED] ?? NRZ);
  let before = 1;
  return bits.map((bit) => {
    const halves = sender.encode(sent & INVERTED ? bit ^ 1 : bit, before);
    const decoded = receiver.decode(halves, before);
    before = halves[1];
    return expected & INVERTED ? decoded ^ 1 : decoded;
  });
}

/** Without the DPLL: samples in the middle of the receiver's own bit times, `ratio` of which fit in one sent bit. */
export function sampled(bits: Uint8Array, ratio: number): Uint8Array {
  const samples = new Uint8Array(Math.round(bits.length * ratio));
  return samples.map((_, index) => bits[Math.min(bits.length - 1, Math.floor((index + 0.5) / ratio))]);
}

/** With the DPLL, which counts its bit times anew from each edge. */
export function recovered(bits: Uint8Array, ratio: number, coding: Coding): Uint8Array {
  const encoding: Encoding = coding & ~INVERTED;
  if (WITH_CLOCK.includes(encoding)) return Math.abs(ratio - 1) <= LOCKING_RANGE ? bits : sampled(bits, ratio);
  const isLevel = encoding === Encoding.nrz || encoding === Encoding.chips;
  const quiet = coding & INVERTED ? 0 : 1;
  const result: number[] = [];
  for (let start = 0, end = 1; start < bits.length; start = end++) {
    const following = isLevel ? bits[start] : quiet;
    while (bits[end] === following) end++;
    const count = Math.round((end - start) * ratio);
    for (let index = 0; index < count; index++) result.push(index === 0 ? bits[start] : following);
  }
  return Uint8Array.from(result);
}
