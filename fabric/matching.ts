// The names by which a `drop` or `corrupt` fault picks what it hits.
import { PACKET_TYPES, type PacketType } from '../proto/rapidio/formats.js';
import * as symbols from '../proto/rapidio/symbol.js';
import { STYPE0_NAMES, STYPE1_NAMES } from '../proto/rapidio/symbol.js';

/** NWRITE_R is "nwrite-r", as among the flow types. */
export function packetTypeName(type: PacketType): string {
  return type.toLowerCase().replaceAll('_', '-');
}

const FAMILIES: Record<string, PacketType[]> = {
  packet: PACKET_TYPES,
  maintenance: ['MAINT_READ', 'MAINT_WRITE', 'MAINT_READ_RESPONSE', 'MAINT_WRITE_RESPONSE', 'PORT_WRITE'],
  atomic: PACKET_TYPES.filter((type) => type.startsWith('ATOMIC_')),
  stream: PACKET_TYPES.filter((type) => type.startsWith('STREAM_')),
  response: ['RESPONSE', 'RESPONSE_DATA', 'MESSAGE_RESPONSE'],
};

/** The packet types that each name stands for. */
const PACKET_MATCHES: Partial<Record<string, PacketType[]>> = {
  ...Object.fromEntries(PACKET_TYPES.map((type) => [packetTypeName(type), [type]])),
  ...FAMILIES,
};

const SYMBOL_NAMES = [...Object.values(STYPE0_NAMES), ...Object.values(STYPE1_NAMES)] as string[];

export const MATCH_NAMES = {
  rapidio: [...Object.keys(PACKET_MATCHES), ...SYMBOL_NAMES],
  ethernet: ['frame'],
  serial: ['frame', 'packet'],
};

/** `type` is undefined for a reserved packet. */
export function matchesPacket(match: string, type: PacketType | undefined): boolean {
  return type ? (PACKET_MATCHES[match]?.includes(type) ?? false) : match === 'packet';
}

/** Which of a symbol's two functions has this name. Status as a mere filler beside another function has none. */
export function matchingFunction(match: string, symbol: symbols.ControlSymbol): 'stype0' | 'stype1' | undefined {
  const [stype0, stype1] = [symbols.stype0Of(symbol), symbols.stype1Of(symbol)];
  if (STYPE1_NAMES[stype1] === match) return 'stype1';
  const isFiller = stype0 === symbols.Stype0.status && stype1 !== symbols.Stype1.nop;
  return STYPE0_NAMES[stype0] === match && !isFiller ? 'stype0' : undefined;
}
