// Makes a channel's next cell from its buffers (manual, 36.7.1, 37.1.4 and 37.2.2).
import { bit } from '../../../sim/registers.js';
import { swapBytes } from '../../bits.js';
import type { Channel } from '../channel.js';
import { LAST } from '../receiver.js';
import {
  type Cell,
  crc32,
  CRC32_PRESET,
  HEADER,
  HEADER_BYTES,
  insertCrc10,
  PAYLOAD_BYTES,
  TRAILER_BYTES,
  viewOf,
} from './cell.js';
import { BD, BD_STATUS, change, type Connection, CT, EXCEPTION, Tables, TCT } from './tables.js';

const PC = bit(8, 16);
const CR10 = bit(12, 16);
/** No buffer may be empty (37.1.1). The limit ends the search in a ring of those that are. */
const MOST_BUFFERS_PER_CELL = PAYLOAD_BYTES;

export class Segmentation {
  readonly tables: Tables;
  /** The channels that STOP TRANSMIT has caught in a frame. */
  private readonly aborting = new Set<number>();

  constructor(private readonly channel: Channel) {
    this.tables = new Tables(channel, 'tx');
  }

  stop(number: number): void {
    const { table, code } = this.tables.connection(number);
    if (table.get(TCT.STATUS) & CT.INF) this.aborting.add(code);
    change(table, TCT.STATUS, CT.CDIS);
  }

  restart(number: number): void {
    change(this.tables.connection(number).table, TCT.STATUS, 0, CT.CDIS);
  }

  reset(): void {
    this.aborting.clear();
  }

  /** The channel's turn has come. An enabled one that cannot fill a cell reports an underrun. */
  takesTurn(connection: Connection): boolean {
    // Firmware may have set the TCT up afresh since STOP TRANSMIT.
    if (!(connection.table.get(TCT.STATUS) & CT.INF)) this.aborting.delete(connection.code);
    if (this.aborting.has(connection.code)) return true;
    if (connection.table.get(TCT.STATUS) & CT.CDIS) return false;
    if (this.canFillCell(connection)) return true;
    this.tables.raise(connection, EXCEPTION.UN);
    return false;
  }

  nextCell(number: number): Cell | undefined {
    const connection = this.tables.connection(number);
    if (!this.takesTurn(connection)) return undefined;
    if (this.aborting.delete(connection.code)) return this.abortFrame(connection);
    const cell = connection.table.get(TCT.STATUS) & CT.AAL5 ? this.cellOfFrame(connection) : this.rawCell(connection);
    return this.channel.shared.sdma.halted ? undefined : cell;
  }

  private canFillCell(connection: Connection): boolean {
    const { table } = connection;
    const status = table.get(TCT.STATUS);
    const first = table.get(TCT.TBD_PTR);
    let pointer = first;
    let bytes = 0;
    for (let used = 0; used < MOST_BUFFERS_PER_CELL; used++) {
      const descriptor = this.tables.descriptor(connection, pointer);
      const flags = descriptor.get(BD.STATUS);
      if (!(flags & BD_STATUS.OWNED)) return false;
      const isOpen = pointer === first && this.hasOpenBuffer(connection);
      bytes += isOpen ? table.get(TCT.TBALEN) : descriptor.get(BD.LENGTH);
      if (!(status & CT.AAL5) || flags & LAST || bytes >= PAYLOAD_BYTES) return true;
      pointer = this.tables.pointerAfter(connection, pointer);
      if (pointer === first) return false;
    }
    this.channel.warn('an AAL5 channel is held up by TxBDs whose length is 0');
    return false;
  }

  private hasOpenBuffer({ table }: Connection): boolean {
    const status = table.get(TCT.STATUS);
    return (status & CT.INF) !== 0 && (table.get(TCT.TBALEN) > 0 || (status & PC) !== 0);
  }

  private rawCell(connection: Connection): Cell | undefined {
    const buffer = this.tables.descriptor(connection).get(BD.BUFFER);
    const bytes = this.tables.buffers.read(buffer, HEADER_BYTES + PAYLOAD_BYTES);
    if (!bytes) return undefined;
    const payload = bytes.subarray(HEADER_BYTES);
    if (connection.table.get(TCT.STATUS) & CR10) insertCrc10(payload);
    this.closeBuffer(connection);
    return { header: viewOf(bytes).getUint32(0), payload };
  }

  private cellOfFrame(connection: Connection): Cell {
    const { table } = connection;
    if (!(table.get(TCT.STATUS) & CT.INF)) {
      change(table, TCT.STATUS, CT.INF, PC);
      table.set(TCT.TCRC, CRC32_PRESET);
      table.set(TCT.TTMLEN, 0);
      table.set(TCT.TBALEN, 0);
    }
    const header = swapBytes(table.get(TCT.CHEAD));
    const payload = new Uint8Array(PAYLOAD_BYTES);
    const { filled, isDataAtEnd } = this.fill(connection, payload);
    if (!isDataAtEnd || filled > PAYLOAD_BYTES - TRAILER_BYTES) {
      if (isDataAtEnd) change(table, TCT.STATUS, PC);
      table.set(TCT.TCRC, crc32(table.get(TCT.TCRC), payload));
      return { header, payload };
    }
    const trailer = viewOf(payload.subarray(-TRAILER_BYTES));
    trailer.setUint16(0, this.tables.descriptor(connection).get(BD.UU_CPI));
    trailer.setUint16(2, table.get(TCT.TTMLEN));
    return this.endFrame(connection, payload);
  }

  /** Copies data, and closes each buffer that it empties except the frame's last. */
  private fill(connection: Connection, payload: Uint8Array): { filled: number; isDataAtEnd: boolean } {
    const { table } = connection;
    const { buffers } = this.tables;
    let filled = 0;
    for (let used = 0; used < MOST_BUFFERS_PER_CELL && filled < PAYLOAD_BYTES && !buffers.halted; used++) {
      const descriptor = this.tables.descriptor(connection);
      if (!this.hasOpenBuffer(connection)) {
        table.set(TCT.TB_PTR, descriptor.get(BD.BUFFER));
        table.set(TCT.TBALEN, descriptor.get(BD.LENGTH));
        table.set(TCT.TTMLEN, table.get(TCT.TTMLEN) + descriptor.get(BD.LENGTH));
      }
      const count = Math.min(table.get(TCT.TBALEN), PAYLOAD_BYTES - filled);
      payload.set(buffers.read(table.get(TCT.TB_PTR), count) ?? [], filled);
      filled += count;
      table.set(TCT.TB_PTR, table.get(TCT.TB_PTR) + count);
      table.set(TCT.TBALEN, table.get(TCT.TBALEN) - count);
      if (table.get(TCT.TBALEN) > 0) break;
      if (descriptor.get(BD.STATUS) & LAST) return { filled, isDataAtEnd: true };
      this.closeBuffer(connection);
    }
    return { filled, isDataAtEnd: false };
  }

  /** A length of zero tells the receiver to give up the frame. */
  private abortFrame(connection: Connection): Cell {
    return this.endFrame(connection, new Uint8Array(PAYLOAD_BYTES));
  }

  private endFrame(connection: Connection, payload: Uint8Array): Cell {
    const { table } = connection;
    viewOf(payload).setUint32(PAYLOAD_BYTES - 4, ~crc32(table.get(TCT.TCRC), payload.subarray(0, -4)));
    change(table, TCT.STATUS, 0, CT.INF | PC);
    if (this.tables.descriptor(connection).get(BD.STATUS) & BD_STATUS.OWNED) this.closeBuffer(connection);
    return { header: (swapBytes(table.get(TCT.CHEAD)) | HEADER.LAST) >>> 0, payload };
  }

  private closeBuffer(connection: Connection): void {
    if (this.tables.close(connection)) this.tables.raise(connection, EXCEPTION.TXB);
  }
}
