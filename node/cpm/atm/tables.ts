// The ATM controller's parameters, connection tables, descriptors and interrupt queue (manual, chapters 37, 38, 41).
import { bitsOfBytes } from '../../../sim/bytes.js';
import { bit } from '../../../sim/registers.js';
import { type Buffers, OrderedBuffers } from '../buffers.js';
import type { Channel } from '../channel.js';
import { type Parameter, ParameterRam, withinRam } from '../dual-port-ram.js';
import type { Sdma } from '../sdma.js';
import { bytesOfWord } from './cell.js';

export const PARAMETERS = {
  RBDBASE: [0x00, 4],
  SRFCR: [0x04, 1],
  SRSTATE: [0x05, 1],
  STFCR: [0x12, 1],
  STSTATE: [0x13, 1],
  TBDBASE: [0x14, 4],
  COMM_CH: [0x1c, 2],
  CTBASE: [0x22, 2],
  ECTBASE: [0x24, 4],
  INTBASE: [0x28, 4],
  INTPTR: [0x2c, 4],
  C_MASK: [0x30, 4],
  INT_CNT: [0x36, 2],
  INT_ICNT: [0x38, 2],
  TSTA: [0x3a, 2],
  SMRBLR: [0x3e, 2],
  // These two, and CHEAD in a TCT, hold their first byte last.
  EHEAD: [0x40, 4],
  EPAYLOAD: [0x44, 4],
  TQBASE: [0x48, 2],
  TQEND: [0x4a, 2],
  TQAPTR: [0x4c, 2],
  TQTPTR: [0x4e, 2],
  APCST: [0x50, 2],
  APCPTR: [0x52, 2],
  ASTATUS: [0xce, 2],
  HEC_ERR: [0xd0, 2],
} satisfies Record<string, Parameter>;

/** In SRSTATE and STSTATE. */
export const STATE = { EXT: bit(0, 8), ACP: bit(1, 8), TQF: bit(1, 8), SER: bit(6, 8) };

export const PSMR = { SCRAM: bit(2, 16), COSET: bit(7, 16) };
export const ASTATUS = { ORUN: bit(6, 16), URUN: bit(7, 16), LOCK: bit(15, 16) };
export const APCST = { DIS: bit(13, 16), PL2: bit(14, 16) };

export const RCT = {
  STATUS: [0x00, 2],
  RBALEN: [0x02, 2],
  RCRC: [0x04, 4],
  RB_PTR: [0x08, 4],
  RTMLEN: [0x0c, 2],
  RBD_PTR: [0x0e, 2],
  RBASE: [0x10, 2],
  TSTAMP: [0x12, 2],
  IMASK: [0x14, 2],
} satisfies Record<string, Parameter>;

export const TCT = {
  STATUS: [0x20, 2],
  TBALEN: [0x22, 2],
  TCRC: [0x24, 4],
  TB_PTR: [0x28, 4],
  TTMLEN: [0x2c, 2],
  TBD_PTR: [0x2e, 2],
  TBASE: [0x30, 2],
  CHEAD: [0x34, 4],
  APCL: [0x38, 2],
  APCPR: [0x3a, 2],
  APCP: [0x3c, 2],
  APCPF: [0x3e, 2],
} satisfies Record<string, Parameter>;

/** In the status of both tables. */
export const CT = { INF: bit(11, 16), CDIS: bit(13, 16), AAL5: bit(15, 16) };

export const BD = {
  STATUS: [0, 2],
  LENGTH: [2, 2],
  BUFFER: [4, 4],
  UU_CPI: [8, 2],
} satisfies Record<string, Parameter>;
export const BD_STATUS = { OWNED: bit(0, 16), W: bit(2, 16), I: bit(3, 16), CM: bit(6, 16) };
const WORDS_PER_BD = 3;

export const SCCE = { SYNC: bit(11, 16), IQOV: bit(12, 16), GINT: bit(13, 16), GUN: bit(14, 16), GOV: bit(15, 16) };
/** In an entry of the interrupt queue, and in IMASK. */
export const EXCEPTION = {
  CNG: bit(3, 16),
  APCO: bit(8, 16),
  UN: bit(11, 16),
  RXF: bit(12, 16),
  BSY: bit(13, 16),
  TXB: bit(14, 16),
  RXB: bit(15, 16),
};
const QUEUE_ENTRY: Parameter = [0, 4];
const VALID = bit(0);
const WRAP = bit(1);

const INTERNAL_CHANNELS = 32;
const CT_BYTES = 64;

/** A structure in the dual-port RAM or in main memory. */
export type Fields = Pick<ParameterRam, 'get' | 'set'>;

export function change(fields: Fields, parameter: Parameter, set: number, clear = 0): void {
  fields.set(parameter, (fields.get(parameter) & ~clear) | set);
}

/** After a bus error, everything reads as 0. */
export function inMemory(sdma: Sdma, address: number): Fields {
  return {
    get: ([offset, size]) => bitsOfBytes(sdma.read(address + offset, size) ?? []),
    set: ([offset, size], value) => void sdma.write(address + offset, bytesOfWord(value).subarray(4 - size)),
  };
}

/** One ATM channel. */
export interface Connection {
  /** Its RCT and TCT. */
  readonly table: Fields;
  /** Its number in extended channel mode, and otherwise the place of its RCT in the dual-port RAM. */
  readonly code: number;
  readonly isExtended: boolean;
}

/** Where each side keeps its place among its descriptors. */
const RINGS = {
  rx: { state: PARAMETERS.SRSTATE, memory: PARAMETERS.RBDBASE, base: RCT.RBASE, pointer: RCT.RBD_PTR, offset: 0 },
  tx: { state: PARAMETERS.STSTATE, memory: PARAMETERS.TBDBASE, base: TCT.TBASE, pointer: TCT.TBD_PTR, offset: 0x20 },
};

/** The tables as the receiver or the transmitter sees them. */
export class Tables {
  /** The data, in the byte order of SRFCR or STFCR. Tables and descriptors are always big-endian. */
  readonly buffers: Buffers;
  private readonly ring: (typeof RINGS)['rx' | 'tx'];

  constructor(
    readonly channel: Channel,
    side: 'rx' | 'tx',
  ) {
    this.ring = RINGS[side];
    const functionCode = side === 'rx' ? PARAMETERS.SRFCR : PARAMETERS.STFCR;
    this.buffers = new OrderedBuffers(channel.shared.sdma, channel.parameters, functionCode);
  }

  get isExtended(): boolean {
    return (this.channel.parameters.get(this.ring.state) & STATE.EXT) !== 0;
  }

  /** Without extended channel mode, a number that is too high for a channel is taken as the place of its tables. */
  connection(number: number): Connection {
    const { parameters, shared } = this.channel;
    const { isExtended } = this;
    const isInternal = number < INTERNAL_CHANNELS;
    if (isExtended && !isInternal) {
      const table = inMemory(shared.sdma, parameters.get(PARAMETERS.ECTBASE) + CT_BYTES * number);
      return { table, code: number, isExtended };
    }
    const place = isInternal ? parameters.get(PARAMETERS.CTBASE) + CT_BYTES * number : number & -CT_BYTES;
    return { table: new ParameterRam(shared.ram, place), code: isExtended ? number : withinRam(place), isExtended };
  }

  /** The current one, unless a `pointer` is given. */
  descriptor({ table }: Connection, pointer = table.get(this.ring.pointer)): Fields {
    return inMemory(this.channel.shared.sdma, this.channel.parameters.get(this.ring.memory) + 4 * pointer);
  }

  pointerAfter(connection: Connection, pointer: number): number {
    const wraps = this.descriptor(connection, pointer).get(BD.STATUS) & BD_STATUS.W;
    return wraps ? connection.table.get(this.ring.base) : (pointer + WORDS_PER_BD) & 0xffff;
  }

  /** Hands back the current descriptor, and moves on. Returns whether it asks for an exception. */
  close(connection: Connection, { reported = 0, report = 0, failed = false } = {}): boolean {
    const descriptor = this.descriptor(connection);
    const status = descriptor.get(BD.STATUS);
    const kept = status & BD_STATUS.CM && !failed;
    change(descriptor, BD.STATUS, report, reported | (kept ? 0 : BD_STATUS.OWNED));
    const { pointer } = this.ring;
    connection.table.set(pointer, this.pointerAfter(connection, connection.table.get(pointer)));
    return (status & BD_STATUS.I) !== 0;
  }

  raise({ table, code, isExtended }: Connection, exception: number): void {
    if (table.get(RCT.IMASK) & exception) this.queueException(exception, isExtended ? code : code + this.ring.offset);
  }

  queueException(exception: number, index: number): void {
    const { parameters, events, shared } = this.channel;
    const { INTBASE, INTPTR, INT_CNT, INT_ICNT } = PARAMETERS;
    const entry = inMemory(shared.sdma, parameters.get(INTPTR));
    const previous = entry.get(QUEUE_ENTRY);
    if (previous & VALID) return events.raise(SCCE.IQOV);
    entry.set(QUEUE_ENTRY, VALID | (previous & WRAP) | (exception << 16) | index);
    parameters.set(INTPTR, previous & WRAP ? parameters.get(INTBASE) : parameters.get(INTPTR) + 4);
    const left = parameters.get(INT_CNT) - 1;
    parameters.set(INT_CNT, left > 0 ? left : parameters.get(INT_ICNT));
    if (left <= 0) events.raise(SCCE.GINT);
  }
}
