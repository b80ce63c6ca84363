// From a cell's header to its channel (manual, 38.5 and 39.1). What matches nothing goes to the raw cell queue.
import { bit, field } from '../../../sim/registers.js';
import type { Channel } from '../channel.js';
import type { Parameter } from '../dual-port-ram.js';
import { inMemory, PARAMETERS, STATE } from './tables.js';

export const RAW_CELL_QUEUE = 0;

const HMASK: Parameter = [0x54, 4];
const LOOK_UP = { AMBASE: [0x58, 2], AMEND: [0x5a, 2], APBASE: [0x5c, 2] } satisfies Record<string, Parameter>;
const COMPRESSION = { FLBASE: [0x54, 4], SLBASE: [0x58, 4], FLMASK: [0x5c, 2] } satisfies Record<string, Parameter>;
const CAMADD: Parameter = [0x58, 4];
const WORD: Parameter = [0, 4];
const HALF_WORD: Parameter = [0, 2];

const CUMB = bit(0, 16);
const OAM = bit(13, 16);
const NO_MATCH = bit(0);

/** For `Tables.connection`. */
export function channelFor(channel: Channel, header: number): number {
  const state = channel.parameters.get(PARAMETERS.SRSTATE);
  if (!(state & STATE.EXT)) return lookUp(channel, header);
  return state & STATE.ACP ? compress(channel, header) : askCam(channel, header);
}

/** Both tables grow downward from the raw cell queue's entry. */
function lookUp({ parameters, shared: { ram } }: Channel, header: number): number {
  const masked = (header & parameters.get(HMASK)) >>> 0;
  const base = parameters.get(LOOK_UP.AMBASE);
  let depth = Math.max(0, (base - parameters.get(LOOK_UP.AMEND)) >> 2);
  while (depth > 0 && ram.read(base - 4 * depth, 4) !== masked) depth--;
  return ram.read(parameters.get(LOOK_UP.APBASE) - 2 * depth, 2);
}

function compress({ parameters, shared: { sdma } }: Channel, header: number): number {
  const FLMASK = parameters.get(COMPRESSION.FLMASK);
  const path = (field(header, 0, 11) << 3) | field(header, 28, 30);
  const vci = field(header, 12, 27);
  if (path & OAM & ~FLMASK) return RAW_CELL_QUEUE;
  const entry = inMemory(sdma, parameters.get(COMPRESSION.FLBASE) + 4 * gather(path, FLMASK & ~CUMB)).get(WORD);
  const SLMASK = entry >>> 16;
  const hasUnusedBits = (path & ~FLMASK) !== 0 || (vci & ~SLMASK) !== 0;
  if (SLMASK === 0 || (FLMASK & CUMB && hasUnusedBits)) return RAW_CELL_QUEUE;
  const table = parameters.get(COMPRESSION.SLBASE) + (entry & 0xffff);
  return inMemory(sdma, table + 2 * gather(vci, SLMASK)).get(HALF_WORD);
}

function askCam({ parameters, shared: { sdma } }: Channel, header: number): number {
  const cam = inMemory(sdma, parameters.get(CAMADD));
  cam.set(WORD, header & parameters.get(HMASK));
  const answer = cam.get(WORD);
  return answer & NO_MATCH ? RAW_CELL_QUEUE : answer & 0xffff;
}

/** The bits of `value` under `mask`, moved together. */
function gather(value: number, mask: number): number {
  let gathered = 0;
  for (let place = 15; place >= 0; place--) {
    if ((mask >> place) & 1) gathered = (gathered << 1) | ((value >> place) & 1);
  }
  return gathered;
}
