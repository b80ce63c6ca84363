// What a port of each kind could have sent, and could say of itself.
import { CARRIER, COLLIDED } from '../../proto/ethernet/medium-access.js';
import type { EthernetSettings } from '../../proto/ethernet/port.js';
import {
  allLanes,
  INIT_STATES,
  type LineEvent,
  LineEventKind,
  PORT_COUNTERS,
  type PortStatus,
} from '../../proto/line.js';
import { MAX_PACKET_BYTES } from '../../proto/rapidio/frame.js';
import { wordTime } from '../../proto/rapidio/settings.js';
import { isValidSignal } from '../../proto/rapidio/signal.js';
import { SYMBOL_FORMS } from '../../proto/rapidio/symbol-forms.js';
import { Stype1, stype1Of } from '../../proto/rapidio/symbol.js';
import { isWellFormedBurst } from '../../proto/serial/burst.js';
import { SERIAL_SIGNAL } from '../../proto/serial/port.js';
import type { PortConfig } from '../../proto/wire/messages.js';

const LARGEST_FRAME_BYTES = 0x10000 + 64;
const SERIAL_FLAGS = Object.values(SERIAL_SIGNAL).reduce((all, flag) => all | flag);

export const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;

/** Of a link with one lane: nothing, or that lane with any of `flags`. */
function isPlainSignal({ value, data }: LineEvent, flags: number): boolean {
  return data.length === 0 && (value === 0 || value === (1 | (value & flags)));
}

function suitsSerial(event: LineEvent): boolean {
  const { kind, ackId } = event;
  if (kind === LineEventKind.signal) return isPlainSignal(event, SERIAL_FLAGS);
  return (kind === LineEventKind.burst || kind === LineEventKind.burstStart) && ackId === 0 && isWellFormedBurst(event);
}

function suitsEthernet(event: LineEvent, { halfDuplex }: EthernetSettings): boolean {
  const { kind, value, data, ackId } = event;
  if (kind === LineEventKind.signal) return isPlainSignal(event, halfDuplex ? CARRIER : 0);
  const isFrame = kind === LineEventKind.frame && (value === 0 || value === COLLIDED);
  return isFrame && ackId === 0 && data.length <= LARGEST_FRAME_BYTES;
}

export function suitsPort(event: LineEvent, { rapidio, ethernet, delay }: PortConfig): boolean {
  if (!rapidio) return ethernet ? suitsEthernet(event, ethernet) : suitsSerial(event);
  const { time, kind, value, data, ackId } = event;
  if (!isCount(value)) return false;
  if (kind === LineEventKind.signal) return data.length === 0 && isValidSignal(value, rapidio.lanes);
  const form = SYMBOL_FORMS[rapidio.symbols];
  const isDelimiter = kind === LineEventKind.packetDelimiter;
  const startsPacket = isDelimiter && stype1Of(form.decode(value)) === Stype1.startOfPacket;
  return (
    (isDelimiter || kind === LineEventKind.controlSymbol) &&
    value < 256 ** form.bytes &&
    ackId <= form.allOnes &&
    data.length % 4 === 0 &&
    data.length <= (startsPacket ? MAX_PACKET_BYTES : 0) &&
    (time - delay) % wordTime(rapidio) === 0
  );
}

export function isValidPortStatus(port: PortStatus, { rapidio }: PortConfig): boolean {
  const lanes = rapidio?.lanes ?? 1;
  return (
    ['up', 'down', 'failed'].includes(port.state) &&
    INIT_STATES.includes(port.initState ?? 'off') &&
    PORT_COUNTERS.every((name) => isCount(port[name])) &&
    port.lanes <= lanes &&
    (port.laneSync ?? 0) <= allLanes(lanes)
  );
}
