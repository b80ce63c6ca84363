// The CRCs of serial lines, all of which take a byte's least significant bit first.

export class Crc {
  private readonly table: Int32Array;

  constructor(
    readonly bytes: 2 | 4,
    reflectedPolynomial: number,
    /** The register's usual first value. */
    readonly preset: number,
    /** What the register holds after a frame and its check sequence, sent in the usual way. */
    readonly residue: number,
  ) {
    this.table = Int32Array.from({ length: 256 }, (_, byte) => {
      let crc = byte;
      for (let i = 0; i < 8; i++) crc = (crc >>> 1) ^ (crc & 1 ? reflectedPolynomial : 0);
      return crc;
    });
  }

  /** The register after `data`, not inverted. Bits of `preset` beyond its width are ignored. */
  over(data: ArrayLike<number>, preset = this.preset, length = data.length): number {
    const { table } = this;
    let crc = this.trimmed(preset) | 0;
    for (let i = 0; i < length; i++) crc = (crc >>> 8) ^ table[(crc ^ data[i]) & 0xff];
    return crc >>> 0;
  }

  /** A register's bytes in the order of sending. */
  bytesOf(crc: number): Uint8Array {
    return Uint8Array.from({ length: this.bytes }, (_, index) => crc >>> (8 * index));
  }

  /** `data` and its frame check sequence, which is the inverted register. */
  withFcs(data: ArrayLike<number>, preset = this.preset): Uint8Array {
    const frame = new Uint8Array(data.length + this.bytes);
    frame.set(data);
    frame.set(this.bytesOf(~this.over(data, preset)), data.length);
    return frame;
  }

  accepts(frame: ArrayLike<number>, preset = this.preset, residue = this.residue): boolean {
    return this.over(frame, preset) === this.trimmed(residue);
  }

  private trimmed(value: number): number {
    return this.bytes === 2 ? value & 0xffff : value >>> 0;
  }
}

/** HDLC's: x^16 + x^12 + x^5 + 1. */
export const CRC_CCITT = new Crc(2, 0x8408, 0xffff, 0xf0b8);
/** BISYNC's, which is sent as it is: x^16 + x^15 + x^2 + 1. */
export const CRC_16 = new Crc(2, 0xa001, 0, 0);
/** Ethernet's, and HDLC's longer one. */
export const CRC_32 = new Crc(4, 0xedb88320, 0xffffffff, 0xdebb20e3);
