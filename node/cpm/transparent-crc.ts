// The frame check of transparent mode, which high-speed IrDA uses too.
import { type Crc, CRC_16, CRC_32, CRC_CCITT } from '../../proto/serial/crc.js';
import { field } from '../../sim/registers.js';
import type { Parameter } from './dual-port-ram.js';
import type { Scc } from './scc.js';

export const CRC_P: Parameter = [0x30, 4];
export const CRC_C: Parameter = [0x34, 4];

const CRCS = [CRC_CCITT, CRC_16, CRC_32];

/** By GSMR_H[TCRC]. Undefined for the reserved value. */
export function transparentCrcOf({ registers }: Scc): Crc | undefined {
  return CRCS.at(field(registers.GSMR_H.value, 16, 17));
}

/** What follows the data. Only CRC-16 is not inverted. */
export function checkBytesOf(crc: Crc, register: number): Uint8Array {
  return crc.bytesOf(crc === CRC_16 ? register : ~register);
}
