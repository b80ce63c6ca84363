// Xilinx's LogiCORE Serial RapidIO endpoint. Figures 3-x to 6-x are those of its Getting Started Guide (v5.5), and
// figure 49 is the Gen2 Packet Analysis Guide's.
import { constant, FEATURES } from '../../../proto/rapidio/config-space.js';
import type { RapidIoPort } from '../../../proto/rapidio/port/port.js';
import { CONTROL } from '../../../proto/rapidio/port/registers.js';
import type { EndpointConfig } from '../../../proto/wire/messages.js';
import { readUint32, writeUint32 } from '../../../sim/bytes.js';
import { bit, field, type RegisterBank } from '../../../sim/registers.js';
import type { BoardContext } from '../../board.js';
import type { DmaBus } from '../../memory/device.js';
import type { Endpoint } from '../../srio/endpoint.js';
import { isInWindow } from '../../traffic/flow-window.js';
import { RapidIoTraffic } from '../../traffic/rapidio-traffic.js';
import * as map from '../registers.js';
import { runExampleDesign } from './example.js';
import { serveWindow } from './window.js';

const LANE_BLOCK = 0x400;
/** Where the usual endpoint's error block is put, to be taken out: the core has none. */
const ERROR_BLOCK = 0x600;
const ALL_BUT_PORT_WRITE = 0xfff8;
const STATUS_1_IMPLEMENTED = bit(28);
const MOST_DECODING_ERRORS = 15;
const CONFIGURATION_BYTES = 2 ** 24;

const RESET_VALUES = {
  0x04: 0x0550,
  0x18: ALL_BUT_PORT_WRITE,
  0x1c: ALL_BUT_PORT_WRITE,
  // Host, Master Enable and Discovered.
  0x13c: 0xe000_0000,
};

export function buildXilinx(context: BoardContext, memory: DmaBus, { example }: EndpointConfig): Endpoint {
  const { endpoint } = new RapidIoTraffic(context, memory, {
    identity: 0x0360_000e,
    laneBlock: LANE_BLOCK,
    errorBlock: ERROR_BLOCK,
    resetValues: RESET_VALUES,
  });
  useStandardRegisters(context, endpoint);
  useWatermarks(endpoint.config.bank, endpoint.port);
  useLocalConfigurationSpace(context, endpoint);
  if (example) runExampleDesign(context, endpoint, example);
  return endpoint;
}

function useStandardRegisters(context: BoardContext, { config: { bank }, port }: Endpoint): void {
  const { memory, retransmitSuppression, extendedFeatures, addresses34, largeIds } = FEATURES;
  const ids = context.config.idBits === 16 ? largeIds : 0;
  map.replace(bank, {
    features: constant(map.FEATURES_CAR, memory | retransmitSuppression | extendedFeatures | addresses34 | ids),
  });
  map.reserve(bank, 0x20, 0x48);
  map.reserve(bank, 0x58);
  map.reserve(bank, ERROR_BLOCK, ERROR_BLOCK + 0x7c);
  map.useSerialBlockOfPlainEndpoint(bank, LANE_BLOCK);
  bank.write(0x15c, 4, bank.read(0x15c, 4)! | CONTROL.multicastEventParticipant);

  const lanes = port.training.lanes.each;
  map.useLaneStatus(bank, LANE_BLOCK, port, lanes.length, STATUS_1_IMPLEMENTED);
  // Figure 49's first reads show what gaining sync leaves behind, and riolab does not simulate the noise before it.
  for (const lane of lanes) {
    lane.decodingErrors = MOST_DECODING_ERRORS;
    lane.syncChanged = true;
  }
}

/** Figure 49 writes 3, 4 and 5, and the guide requires WM2 < WM1 < WM0: so WM0 is the last byte. */
function useWatermarks(bank: RegisterBank, { shared, output }: RapidIoPort): void {
  const [wm0, wm1, wm2] = shared.settings.watermarks;
  const write = (_written: number, _previous: number, stored: number): void => {
    output.watermarks = [field(stored, 24, 31), field(stored, 16, 23), field(stored, 8, 15), 1];
    output.reconsider();
  };
  bank.add({ watermarks: { offset: 0x10000, reset: (wm2 << 16) | (wm1 << 8) | wm0, writable: 0x000f_0f0f, write } });
}

/** Reads and writes reach the registers where the top ten bits of their address match the LCSBA's. */
function useLocalConfigurationSpace(context: BoardContext, endpoint: Endpoint): void {
  const { bank } = endpoint.config;
  const { LCSBA } = map.replace(bank, { LCSBA: { offset: 0x5c, reset: 0x7fe0_0000, writable: 0x7fff_ffff } });
  const { name, flows } = context.config;
  const flowSources = flows.filter(({ type, from }) => type !== 'ethernet' && from.node !== name);
  serveWindow(endpoint, wordsOf(bank), (request) => {
    const { xamsbs, address, srcId } = request;
    if (((xamsbs << 8) | (address >>> 24)) !== field(LCSBA.value, 1, 10)) return false;
    // Flows roam over the top quarter of the address space, where the window lies after reset.
    return !isInWindow(request) || !flowSources.some(({ from }) => from.id === srcId);
  });
}

function wordsOf(bank: RegisterBank): DmaBus {
  function eachWord(address: number, length: number, visit: (offset: number, at: number) => void): boolean {
    if (address % 4 !== 0 || length % 4 !== 0) return false;
    for (let at = 0; at < length; at += 4) visit((address + at) % CONFIGURATION_BYTES, at);
    return true;
  }
  return {
    readBytes: (address, into) =>
      eachWord(address, into.length, (offset, at) => writeUint32(into, at, bank.read(offset, 4) ?? 0)),
    writeBytes: (address, bytes) =>
      eachWord(address, bytes.length, (offset, at) => bank.write(offset, 4, readUint32(bytes, at))),
  };
}
