// The seven atomic operations (Part 1, 3.3.4). Each acts on 1, 2 or 4 aligned bytes and returns what they held.
import type { PacketType } from '../../proto/rapidio/formats.js';
import { type Packet, responseTo, Status } from '../../proto/rapidio/packet.js';
import { spanOf } from '../../proto/rapidio/sizes.js';
import { allocate, bitsOfBytes, bytesOfBits } from '../../sim/bytes.js';
import type { DmaBus } from '../memory/device.js';

const DWORD = 8;
const SIZES = [1, 2, 4];

interface Atomic {
  /** Each fills a dword of the payload, in the byte lanes of the address. */
  operands: number;
  result(old: number, first: number, second: number): number;
}

// prettier-ignore
const ATOMICS = {
  ATOMIC_INCREMENT:    { operands: 0, result: (old) => old + 1 },
  ATOMIC_DECREMENT:    { operands: 0, result: (old) => old - 1 },
  ATOMIC_SET:          { operands: 0, result: () => -1 },
  ATOMIC_CLEAR:        { operands: 0, result: () => 0 },
  ATOMIC_SWAP:         { operands: 1, result: (_old, value) => value },
  ATOMIC_TEST_SWAP:    { operands: 1, result: (old, value) => (old === 0 ? value : old) },
  ATOMIC_COMPARE_SWAP: { operands: 2, result: (old, comparand, value) => (old === comparand ? value : old) },
} satisfies Partial<Record<PacketType, Atomic>>;

type AtomicType = keyof typeof ATOMICS;
export const ATOMIC_TYPES = Object.keys(ATOMICS) as AtomicType[];

/** `dword` is the request's address in `memory`. Undefined for an illegal size or payload, or a bus error. */
export function carryOutAtomic(request: Packet, memory: DmaBus, dword: number): Packet | undefined {
  const atomic: Atomic = ATOMICS[request.type as AtomicType];
  const { lane, bytes } = spanOf(atomic.operands === 0 ? request.rdsize : request.wrsize, request.wdptr);
  if (!SIZES.includes(bytes) || request.payload.length !== DWORD * atomic.operands) return undefined;
  const valueIn = (dwords: Uint8Array, index = 0): number =>
    bitsOfBytes(dwords.subarray(DWORD * index + lane, DWORD * index + lane + bytes));

  const old = allocate(DWORD);
  if (!memory.readBytes(dword + lane, old.subarray(lane, lane + bytes))) return undefined;
  const result = atomic.result(valueIn(old), valueIn(request.payload), valueIn(request.payload, 1));
  const stored = allocate(bytes);
  stored.set(bytesOfBits(result, bytes));
  return memory.writeBytes(dword + lane, stored) ? responseTo(request, Status.done, old) : undefined;
}
