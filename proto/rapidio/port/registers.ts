// One port's registers in the LP-Serial block (Part 6, 6.6) and the lane status block (6.7).
import { bit, field, type RegisterSpec } from '../../../sim/registers.js';
import { LANE_RATES } from '../settings.js';
import { parameter0Of, parameter1Of } from '../symbol.js';
import { ERROR_AND_STATUS } from './errors.js';
import type { RapidIoPort } from './port.js';
import type { WidthChoice } from './training.js';

export const SERIAL_PORT_STRIDE = 0x20;
export const ERROR_PORT_STRIDE = 0x40;
export const LANE_STRIDE = 0x20;

export const CONTROL = {
  portDisable: bit(8),
  outputEnable: bit(9),
  inputEnable: bit(10),
  errorCheckingDisable: bit(11),
  multicastEventParticipant: bit(12),
  flowControlParticipant: bit(13),
  stopOnFailed: bit(28),
  dropOnFailed: bit(29),
  lockout: bit(30),
  serial: bit(31),
};
/** The width override, bits 8 to 15, the retransmission suppression mask and bits 28 to 30. */
const CONTROL_WRITABLE = 0x07ff_0ffe;
/** By lane count. */
const WIDTH_SUPPORTED: Record<number, number> = { 1: 0, 2: bit(0), 4: bit(1) };
const WIDTH_REACHED: Partial<Record<string, number>> = { '1x-lane0': 0, '1x-laneR': 1, '4x': 2, '2x': 3 };
/** By lane count: the overrides that allow only a width which the port lacks. */
const WIDTH_FORBIDDEN: Record<number, number> = { 2: 6, 4: 5 };
const RESPONSE_VALID = bit(0);
const DISCARD_UNACKNOWLEDGED = bit(0);

function errorAndStatus({ shared, input, output, training }: RapidIoPort): number {
  const states: [mask: number, on: boolean][] = [
    [ERROR_AND_STATUS.idle2, shared.form.length === 'long'],
    [ERROR_AND_STATUS.transmitterControlled, shared.transmitterControlled && shared.ok],
    [ERROR_AND_STATUS.outputRetried, output.retried],
    [ERROR_AND_STATUS.outputRetryStopped, output.mode === 'retry-stopped'],
    [ERROR_AND_STATUS.outputErrorStopped, output.mode === 'error-stopped' || output.mode === 'failed'],
    [ERROR_AND_STATUS.inputRetryStopped, input.mode === 'retry-stopped'],
    [ERROR_AND_STATUS.inputErrorStopped, input.mode === 'error-stopped'],
    [ERROR_AND_STATUS.portOk, shared.ok],
    [ERROR_AND_STATUS.portUninitialized, training.width === 0],
  ];
  return states.reduce((value, [mask, on]) => (on ? value | mask : value), shared.errors.encountered);
}

function clearStickyBits({ shared, output }: RapidIoPort, value: number): void {
  shared.errors.encountered &= ~value;
  if (value & ERROR_AND_STATUS.portError) output.revive();
  output.reconsider();
  shared.errors.onCleared?.();
}

function linkResponse({ output }: RapidIoPort): number {
  const response = output.requests.softwareResponse;
  return response === undefined ? 0 : RESPONSE_VALID | (parameter0Of(response) << 5) | parameter1Of(response);
}

function setAckIds({ shared, input, output }: RapidIoPort, value: number): void {
  const [inbound, outstanding, outbound] = [2, 18, 26].map(
    (first) => field(value, first, first + 5) & shared.form.allOnes,
  );
  input.expectedAckId = inbound;
  output.setAckIds(outstanding, outbound, (value & DISCARD_UNACKNOWLEDGED) !== 0);
}

function widthChoice(value: number, lanes: number): WidthChoice {
  const override = field(value, 5, 7);
  if (value & CONTROL.portDisable) return 'disabled';
  if (override === 3) return 'laneR';
  return override === 2 || override === WIDTH_FORBIDDEN[lanes] ? 'lane0' : 'any';
}

function setControl({ shared, training, output }: RapidIoPort, value: number): void {
  const has = (mask: number): boolean => (value & mask) !== 0;
  const { control } = shared;
  control.outputEnabled = has(CONTROL.outputEnable);
  control.inputEnabled = has(CONTROL.inputEnable);
  control.checksErrors = !has(CONTROL.errorCheckingDisable);
  control.multicastEventParticipant = has(CONTROL.multicastEventParticipant);
  control.flowControlParticipant = has(CONTROL.flowControlParticipant);
  control.suppressedFlows = field(value, 20, 27);
  control.stopOnFailed = has(CONTROL.stopOnFailed);
  control.dropOnFailed = has(CONTROL.dropOnFailed);
  control.lockedOut = has(CONTROL.lockout);
  training.choose(widthChoice(value, shared.settings.lanes));
  output.reconsider();
}

/** The rate in use, which is the only one supported and enabled. */
function control2(gbaud: number): number {
  const index = LANE_RATES.findIndex((rate) => rate === gbaud);
  return ((index + 1) << 28) | (3 << (24 - 2 * index));
}

/** Offsets are those of port 0, from the start of the block. */
export function serialPortRegisters(port: RapidIoPort): Record<string, RegisterSpec> {
  const { shared, input, output, training } = port;
  const { buffers } = output;
  return {
    linkMaintenanceRequest: { offset: 0x40, writable: 7, write: (value) => port.sendLinkRequest(value & 7) },
    linkMaintenanceResponse: {
      offset: 0x44,
      writable: 0,
      read: () => linkResponse(port),
      afterRead: () => output.requests.forgetResponse(),
    },
    localAckId: {
      offset: 0x48,
      read: () => (input.expectedAckId << 24) | (buffers.outstandingAckId << 8) | buffers.outboundAckId,
      write: (value) => setAckIds(port, value),
    },
    control2: { offset: 0x54, reset: control2(shared.settings.gbaud), writable: 0 },
    errorAndStatus: { offset: 0x58, read: () => errorAndStatus(port), write: (value) => clearStickyBits(port, value) },
    control: {
      offset: 0x5c,
      reset: WIDTH_SUPPORTED[shared.settings.lanes] + CONTROL.outputEnable + CONTROL.inputEnable + CONTROL.serial,
      writable: CONTROL_WRITABLE,
      read: (stored) => stored | ((WIDTH_REACHED[training.state] ?? 0) << 27),
      write: (_written, _previous, stored) => setControl(port, stored),
    },
  };
}

/** The Lane n Status 0 CSR. Reading it clears its count and its change bit. */
export function laneStatus(
  port: RapidIoPort,
  portNumber: number,
  laneNumber: number,
): Required<Pick<RegisterSpec, 'read' | 'afterRead'>> {
  const lane = port.training.lanes.each[laneNumber];
  return {
    read: () => laneState(port, portNumber, laneNumber),
    afterRead: () => {
      lane.decodingErrors = 0;
      lane.syncChanged = false;
    },
  };
}

function laneState({ training }: RapidIoPort, portNumber: number, laneNumber: number): number {
  const lane = training.lanes.each[laneNumber];
  const [trained, sync, ready, syncChanged] = [bit(17), bit(18), bit(19), bit(24)];
  const state =
    (training.lanes.hasSync(laneNumber) ? trained | sync | ready : 0) | (lane.syncChanged ? syncChanged : 0);
  return (portNumber << 24) | (laneNumber << 20) | (lane.decodingErrors << 8) | state;
}
