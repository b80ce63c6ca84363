// The framing of GDB's remote protocol: `$payload#checksum`, and the single characters between packets.

/** The longest payload in either direction. */
export const PACKET_BYTES = 0x1000;

const INTERRUPT = '\x03';
const ESCAPE = '}';
const ESCAPE_MASK = 0x20;

/** A payload has one character for each byte. */
export type Received = { payload: string } | 'damaged' | 'oversized' | 'interrupt' | 'repeat';

export function toText(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('latin1');
}

export function toBytes(text: string): Uint8Array {
  return Buffer.from(text, 'latin1');
}

export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('hex');
}

export function fromHex(digits: string): Uint8Array {
  return Buffer.from(digits, 'hex');
}

export function hexByte(value: number): string {
  return (value & 0xff).toString(16).padStart(2, '0');
}

function checksumOf(payload: string): string {
  return hexByte(toBytes(payload).reduce((sum, byte) => sum + byte, 0));
}

export function frame(payload: string): string {
  return `$${payload}#${checksumOf(payload)}`;
}

/** Binary data comes with its special characters escaped. */
export function unescapeBinary(data: string): Uint8Array {
  const restore = (pair: string): string => String.fromCharCode(pair.charCodeAt(1) ^ ESCAPE_MASK);
  return toBytes(data.replace(new RegExp(`${ESCAPE}.`, 'gs'), restore));
}

export class PacketReader {
  /** Undefined between packets. */
  private payload?: string;
  /** Undefined until the `#`. */
  private checksum?: string;

  /** The stream may be cut anywhere. Characters that mean nothing between packets are passed over. */
  *read(bytes: Uint8Array): Generator<Received> {
    for (const character of toText(bytes)) {
      const received = this.take(character);
      if (received) yield received;
    }
  }

  private take(character: string): Received | undefined {
    const { payload } = this;
    if (character === '$') [this.payload, this.checksum] = ['', undefined];
    else if (payload === undefined)
      return character === INTERRUPT ? 'interrupt' : character === '-' ? 'repeat' : undefined;
    else if (this.checksum === '') this.checksum = character;
    else if (this.checksum !== undefined) return this.finish(payload, this.checksum + character);
    else if (character === '#') this.checksum = '';
    else if (payload.length <= PACKET_BYTES) this.payload = payload + character;
    return undefined;
  }

  private finish(payload: string, checksum: string): Received {
    this.payload = undefined;
    if (payload.length > PACKET_BYTES) return 'oversized';
    return checksum.toLowerCase() === checksumOf(payload) ? { payload } : 'damaged';
  }
}
