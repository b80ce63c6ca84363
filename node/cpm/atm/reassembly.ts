// Stores received cells: whole for AAL0, and joined into frames for AAL5 (manual, 36.7.2, 37.1.3 and 37.2.1).
import { bit } from '../../../sim/registers.js';
import { mirrored } from '../../bits.js';
import type { Channel } from '../channel.js';
import { FIRST, LAST } from '../receiver.js';
import { channelFor, RAW_CELL_QUEUE } from './address-map.js';
import {
  bytesOfWord,
  type Cell,
  crc32,
  CRC32_PRESET,
  hasGoodCrc10,
  HEADER,
  HEADER_BYTES,
  PAYLOAD_BYTES,
  TRAILER_BYTES,
  viewOf,
} from './cell.js';
import { BD, BD_STATUS, change, type Connection, CT, EXCEPTION, PARAMETERS, RCT, Tables } from './tables.js';

/** CLP has the same place in the RCT. */
const RXBD = { HEC: bit(8, 16), CLP: bit(9, 16), CNG: bit(10, 16), ABT: bit(11, 16), LN: bit(14, 16), CR: bit(15, 16) };
const ERRORS = RXBD.HEC | RXBD.ABT | RXBD.LN | RXBD.CR;
const REPORTED = FIRST | LAST | RXBD.CLP | RXBD.CNG | ERRORS;
const FHNT = bit(0, 16);
const CNGI = bit(12, 16);

export class Reassembly {
  private readonly tables: Tables;
  /** Once delineation has been lost, the channels that RESTART RECEIVE has brought back. */
  private restarted?: Set<number>;

  constructor(private readonly channel: Channel) {
    this.tables = new Tables(channel, 'rx');
  }

  receive(cell: Cell): void {
    const connection = this.tables.connection(channelFor(this.channel, cell.header));
    const status = connection.table.get(RCT.STATUS);
    if (status & CT.AAL5 && status & CT.CDIS) return this.discard(connection, cell);
    if (!this.isReceiving(connection)) return;
    if (status & CT.AAL5) this.addToFrame(connection, cell);
    else this.storeRaw(connection, cell, 0);
  }

  /** A cell whose header cannot be trusted. */
  receiveUnrouted(cell: Cell, hasGoodHec: boolean): void {
    const connection = this.tables.connection(RAW_CELL_QUEUE);
    if (this.isReceiving(connection)) this.storeRaw(connection, cell, hasGoodHec ? 0 : RXBD.HEC);
  }

  stop(number: number): void {
    const { table } = this.tables.connection(number);
    change(table, RCT.STATUS, CT.CDIS | (table.get(RCT.STATUS) & CT.INF ? FHNT : 0), CT.INF);
  }

  restart(number: number): void {
    const { table, code } = this.tables.connection(number);
    change(table, RCT.STATUS, 0, CT.CDIS);
    this.restarted?.add(code);
  }

  haltAll(): void {
    this.restarted = new Set();
  }

  resumeAll(): void {
    this.restarted = undefined;
  }

  private isReceiving({ table, code }: Connection): boolean {
    return !(table.get(RCT.STATUS) & CT.CDIS) && (this.restarted?.has(code) ?? true);
  }

  private hasBuffer(connection: Connection): boolean {
    if (this.tables.descriptor(connection).get(BD.STATUS) & BD_STATUS.OWNED) return true;
    this.channel.line.port.status.dropped++;
    this.tables.raise(connection, EXCEPTION.BSY);
    return false;
  }

  private storeRaw(connection: Connection, { header, payload }: Cell, errors: number): void {
    if (!this.hasBuffer(connection)) return;
    const buffer = this.tables.descriptor(connection).get(BD.BUFFER);
    if (!this.tables.buffers.write(buffer, Uint8Array.of(...bytesOfWord(header), ...payload))) return;
    const marks = (header & HEADER.CLP ? RXBD.CLP : 0) | (header & HEADER.EFCI ? RXBD.CNG : 0);
    const report = errors | marks | (hasGoodCrc10(payload) ? 0 : RXBD.CR);
    if (this.close(connection, report, HEADER_BYTES + PAYLOAD_BYTES)) this.tables.raise(connection, EXCEPTION.RXB);
  }

  /** The rest of its frame goes the same way. */
  private discard({ table }: Connection, { header }: Cell): void {
    change(table, RCT.STATUS, header & HEADER.LAST ? 0 : FHNT, FHNT | CT.INF);
  }

  private addToFrame(connection: Connection, cell: Cell): void {
    const { table } = connection;
    const { header, payload } = cell;
    if (table.get(RCT.STATUS) & FHNT || !this.openBuffer(connection)) return this.discard(connection, cell);
    if (header & HEADER.CLP) change(table, RCT.STATUS, RXBD.CLP);
    if (header & HEADER.EFCI && table.get(RCT.STATUS) & CNGI) this.tables.raise(connection, EXCEPTION.CNG);
    table.set(RCT.RCRC, crc32(table.get(RCT.RCRC), payload));
    if (header & HEADER.LAST) return this.endFrame(connection, cell);

    if (!this.tables.buffers.write(table.get(RCT.RB_PTR), payload)) return;
    table.set(RCT.RB_PTR, table.get(RCT.RB_PTR) + PAYLOAD_BYTES);
    table.set(RCT.RBALEN, table.get(RCT.RBALEN) - PAYLOAD_BYTES);
    if (table.get(RCT.RBALEN) > 0) return;
    const earlier = table.get(RCT.RTMLEN);
    table.set(RCT.RTMLEN, earlier + this.bufferBytes);
    if (this.close(connection, earlier === 0 ? FIRST : 0, this.bufferBytes))
      this.tables.raise(connection, EXCEPTION.RXB);
  }

  /** SMRBLR in whole payloads. */
  private get bufferBytes(): number {
    const cells = Math.floor(this.channel.parameters.get(PARAMETERS.SMRBLR) / PAYLOAD_BYTES);
    return Math.max(1, cells) * PAYLOAD_BYTES;
  }

  /** Starts a frame or its next buffer where that is due. False if there is no buffer. */
  private openBuffer(connection: Connection): boolean {
    const { table } = connection;
    const { parameters, shared } = this.channel;
    const isInFrame = table.get(RCT.STATUS) & CT.INF;
    if (isInFrame && table.get(RCT.RBALEN) > 0) return true;
    if (!this.hasBuffer(connection)) return false;
    table.set(RCT.RB_PTR, this.tables.descriptor(connection).get(BD.BUFFER));
    table.set(RCT.RBALEN, this.bufferBytes);
    if (isInFrame) return true;
    change(table, RCT.STATUS, CT.INF, RXBD.CLP);
    table.set(RCT.RCRC, CRC32_PRESET);
    table.set(RCT.RTMLEN, 0);
    // A RISC timer's entry has its running count in the second half-word.
    table.set(RCT.TSTAMP, shared.ram.read(parameters.get(PARAMETERS.TSTA) + 2, 2));
    return true;
  }

  private endFrame(connection: Connection, { header, payload }: Cell): void {
    const { table } = connection;
    const { parameters, line } = this.channel;
    const trailer = viewOf(payload.subarray(-TRAILER_BYTES));
    const length = trailer.getUint16(2);
    const before = table.get(RCT.RTMLEN) + this.bufferBytes - table.get(RCT.RBALEN);
    const padding = before + PAYLOAD_BYTES - TRAILER_BYTES - length;

    let errors = 0;
    if (length === 0) errors = RXBD.ABT;
    else if (padding < 0 || padding >= PAYLOAD_BYTES) errors = RXBD.LN;
    const kept = errors ? before + PAYLOAD_BYTES : length;
    // C_MASK holds the CRC's residue with its bits in the opposite order.
    if (length > 0 && mirrored(table.get(RCT.RCRC), 32) !== parameters.get(PARAMETERS.C_MASK)) errors |= RXBD.CR;
    if (errors & RXBD.CR) line.port.status.crcErrors++;

    if (!this.tables.buffers.write(table.get(RCT.RB_PTR), payload.subarray(0, Math.max(0, kept - before)))) return;
    this.tables.descriptor(connection).set(BD.UU_CPI, trailer.getUint16(0));
    const marks = (table.get(RCT.STATUS) & RXBD.CLP) | (header & HEADER.EFCI ? RXBD.CNG : 0);
    this.close(connection, (table.get(RCT.RTMLEN) === 0 ? FIRST : 0) | LAST | marks | errors, kept);
    change(table, RCT.STATUS, 0, CT.INF);
    this.tables.raise(connection, EXCEPTION.RXF);
  }

  private close(connection: Connection, report: number, length: number): boolean {
    this.tables.descriptor(connection).set(BD.LENGTH, length);
    return this.tables.close(connection, { reported: REPORTED, report, failed: (report & ERRORS) !== 0 });
  }
}
