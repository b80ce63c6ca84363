// How a core's register map is made from the usual endpoint's, and the parts that both cores have.
import { constant, SERIAL_BLOCK } from '../../proto/rapidio/config-space.js';
import type { RapidIoPort } from '../../proto/rapidio/port/port.js';
import { LANE_STRIDE, laneStatus } from '../../proto/rapidio/port/registers.js';
import { bit, type Register, type RegisterBank, type RegisterSpec } from '../../sim/registers.js';

export const FEATURES_CAR = 0x10;
export const BASE_DEVICE_ID = 0x60;
export const LANE_BLOCK_ID = 0x0d;
const ENDPOINT_WITHOUT_SOFTWARE_RECOVERY = 1;
const LANE_STATUS = { syncChanged: bit(24), trainedChanged: bit(25) };

/** Adds a table's rows in place of whatever lies at their offsets. */
export function replace<Name extends string>(
  bank: RegisterBank,
  table: Record<Name, RegisterSpec>,
): Record<Name, Register> {
  for (const { offset } of Object.values<RegisterSpec>(table)) bank.remove(offset);
  return bank.add(table);
}

/** Makes the registers from `first` to `last` reserved. */
export function reserve(bank: RegisterBank, first: number, last = first): void {
  for (let offset = first; offset <= last; offset += 4) bank.remove(offset);
}

/** Leaves only some of a register's bits writable. */
export function narrow(bank: RegisterBank, offset: number, writable: number): void {
  const whole = bank.remove(offset)!;
  const write = (value: number): void => whole.write((value & writable) | (whole.value & ~writable), -1);
  bank.add({ [whole.name]: { offset, read: () => whole.read(), write } });
}

/** Neither core has software-assisted error recovery, or a second port to tell of. */
export function useSerialBlockOfPlainEndpoint(bank: RegisterBank, nextBlock: number): void {
  replace(bank, { LP_SERIAL_HDR: constant(SERIAL_BLOCK, nextBlock * 0x10000 + ENDPOINT_WITHOUT_SOFTWARE_RECOVERY) });
  reserve(bank, 0x14);
  reserve(bank, SERIAL_BLOCK + 0x40, SERIAL_BLOCK + 0x48);
}

/** Lane n Status 0 for `count` lanes, of which the link may use fewer. `fixed` is set in each. */
export function useLaneStatus(bank: RegisterBank, block: number, port: RapidIoPort, count: number, fixed = 0): void {
  for (let lane = 0; lane < count; lane++) {
    const status = lane < port.training.lanes.each.length ? laneStatus(port, 0, lane) : undefined;
    const read = (): number => {
      const value = status?.read(0) ?? lane << 20;
      // A receiver is trained whenever it has sync, so the two change together.
      return value | (value & LANE_STATUS.syncChanged ? LANE_STATUS.trainedChanged : 0) | fixed;
    };
    replace(bank, { LANE_STATUS_0: { offset: block + 0x10 + lane * LANE_STRIDE, read, afterRead: status?.afterRead } });
  }
}
