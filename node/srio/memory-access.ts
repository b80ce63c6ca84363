// Both ends of reads and writes (Part 1, 4.1): making the requests, and serving them from memory.
import { LOGICAL_ERRORS } from '../../proto/rapidio/error-block.js';
import { needsResponse, type Packet, responseTo, Status } from '../../proto/rapidio/packet.js';
import { readCode, spanOf, writeCode, writtenBytes } from '../../proto/rapidio/sizes.js';
import { allocate } from '../../sim/bytes.js';
import type { DmaBus } from '../memory/device.js';
import { ATOMIC_TYPES, carryOutAtomic } from './atomics.js';
import type { Endpoint, RequestHandler } from './endpoint.js';

const DWORD = 8;
const EXT_UNIT = 2 ** 32;

/** Makes an NREAD, a MAINT_READ or an atomic without operands ask for `length` bytes. False if one packet cannot. */
export function aimRead(request: Packet, address: number, length: number): boolean {
  const code = readCode(address % DWORD, length);
  if (!code) return false;
  request.rdsize = code.size;
  request.wdptr = code.wdptr;
  setAddress(request, address);
  return true;
}

/** Makes an NWRITE, NWRITE_R, SWRITE or MAINT_WRITE carry `data`. False if one packet cannot. */
export function aimWrite(request: Packet, address: number, data: Uint8Array): boolean {
  const lane = address % DWORD;
  const code = writeCode(lane, data.length);
  if (!code || (request.type === 'SWRITE' && data.length < DWORD)) return false;
  request.wrsize = code.size;
  request.wdptr = code.wdptr;
  setAddress(request, address);
  request.payload = data.length < DWORD ? allocate(DWORD) : data;
  if (request.payload !== data) request.payload.set(data, lane);
  return true;
}

function setAddress(request: Packet, address: number): void {
  request.address = request.configOffset = (address % EXT_UNIT) - (address % DWORD);
  const upper = Math.floor(address / EXT_UNIT);
  request.ext = upper % extValues(request);
  request.xamsbs = Math.floor(upper / extValues(request));
}

/** How many values the extended address field has: 1, where there is none. */
export function extValues({ addressBits }: Packet): number {
  return addressBits === 34 ? 1 : 2 ** (addressBits - 34);
}

/** Of the request's dword. It is rounded above 2 ** 53, which is far beyond any memory. */
export function addressOf(request: Packet): number {
  return (request.xamsbs * extValues(request) + request.ext) * EXT_UNIT + request.address;
}

type MemoryHandlers = Record<'read' | 'write' | 'atomic', RequestHandler>;

/** They answer NREAD, NWRITE, NWRITE_R, SWRITE and the atomics from `memory`, which takes RapidIO addresses. */
export function memoryHandlers(endpoint: Endpoint, memory: DmaBus): MemoryHandlers {
  function read(request: Packet): Packet | undefined {
    const { lane, bytes } = spanOf(request.rdsize, request.wdptr);
    const payload = allocate(Math.max(bytes, DWORD));
    const into = bytes < DWORD ? payload.subarray(lane, lane + bytes) : payload;
    if (memory.readBytes(addressOf(request) + lane, into)) return responseTo(request, Status.done, payload);
    return endpoint.refuse(request, LOGICAL_ERRORS.illegalFields);
  }

  function write(request: Packet): Packet | undefined {
    const isStreaming = request.type === 'SWRITE';
    const data = isStreaming ? request.payload : writtenBytes(request.wrsize, request.wdptr, request.payload);
    const lane = isStreaming ? 0 : spanOf(request.wrsize, request.wdptr).lane;
    if (!data?.length || !memory.writeBytes(addressOf(request) + lane, data)) {
      return endpoint.refuse(request, LOGICAL_ERRORS.illegalFields);
    }
    return needsResponse(request.type) ? responseTo(request) : undefined;
  }

  function atomic(request: Packet): Packet | undefined {
    const response = carryOutAtomic(request, memory, addressOf(request));
    return response ?? endpoint.refuse(request, LOGICAL_ERRORS.illegalFields);
  }

  return { read, write, atomic };
}

/** Serves all of those requests. Returns the handlers, for a device that puts its own in front of them. */
export function serveMemory(endpoint: Endpoint, memory: DmaBus): MemoryHandlers {
  const { read, write, atomic } = memoryHandlers(endpoint, memory);
  endpoint.serve('NREAD', read);
  for (const type of ATOMIC_TYPES) endpoint.serve(type, atomic);
  for (const type of ['NWRITE', 'NWRITE_R', 'SWRITE'] as const) endpoint.serve(type, write);
  return { read, write, atomic };
}
