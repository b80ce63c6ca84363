// Turns the core's loads and stores into RapidIO requests. A load stalls until its response; a store is posted.
import { LOGICAL_ERRORS } from '../../proto/rapidio/error-block.js';
import type { PacketType } from '../../proto/rapidio/formats.js';
import { bitsOfBytes, bytesOfBits } from '../../sim/bytes.js';
import type { AccessSize, Register } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { MICROSECOND } from '../../sim/time.js';
import { type BusDevice, PendingAccess, type Warn } from '../memory/device.js';
import type { Endpoint, Outcome } from './endpoint.js';
import { aimRead, aimWrite } from './memory-access.js';
import type { OutboundMap, Route } from './outbound-map.js';

const WORD = 4;
const DWORD = 8;
/** How long the first half of a dword waits for the second in an SWRITE window. */
const GATHER_TIME = MICROSECOND;

export interface OutboundWindowOptions {
  clock: Clock;
  warn: Warn;
  /** The Logical/Transport Layer Error Enable CSR. */
  errorEnable: Register;
}

export class OutboundWindows implements BusDevice {
  private gathered?: { route: Route; value: number };
  private readonly gatherEnds: Alarm;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly map: OutboundMap,
    private readonly options: OutboundWindowOptions,
  ) {
    this.gatherEnds = options.clock.alarm(() => this.flush());
  }

  facesLink(): boolean {
    return true;
  }

  nameAt(): string {
    return 'a RapidIO outbound window';
  }

  read(local: number, size: AccessSize): PendingAccess | undefined {
    this.flush();
    const route = this.map.route(local);
    const type = this.map.typeFor('read', route);
    if (!type) return undefined;
    const { request, address } = this.map.newRequest(type, route);
    if (type !== 'NREAD' && type !== 'MAINT_READ' && address % size !== 0) {
      this.options.warn('a RapidIO atomic must be naturally aligned');
      return undefined;
    }
    // What no packet can ask for exactly is cut from the word, or else the dwords, around it.
    const unit = (address % WORD) + size <= WORD ? WORD : DWORD;
    const isExact = type !== 'MAINT_READ' && aimRead(request, address, size);
    if (!isExact) aimRead(request, address - (address % unit), Math.ceil(((address % unit) + size) / unit) * unit);

    const access = new PendingAccess();
    this.endpoint.request(
      request,
      (outcome, lane, payload) => {
        if (outcome === 'done') access.complete(bitsOfBytes(payload.subarray(lane, lane + size)));
        else this.fail(access, outcome, size);
      },
      address % DWORD,
      route.port,
    );
    return access;
  }

  write(local: number, size: AccessSize, value: number): boolean | PendingAccess {
    const route = this.map.route(local);
    const { gathered } = this;
    if (gathered && size === WORD && continues(gathered.route, route)) {
      this.forgetGathered();
      return this.store('SWRITE', gathered.route, [...bytesOfBits(gathered.value, WORD), ...bytesOfBits(value, WORD)]);
    }
    this.flush();
    const type = this.map.typeFor('write', route);
    if (!type) return false;
    if (type !== 'SWRITE') return this.store(type, route, bytesOfBits(value, size));
    // An SWRITE carries whole dwords only. Anything less goes as an NWRITE.
    if (size !== WORD || route.address % DWORD !== 0 || !this.endpoint.hasRoom(route.priority, undefined, route.port)) {
      return this.store('NWRITE', route, bytesOfBits(value, size));
    }
    this.gathered = { route, value };
    this.gatherEnds.after(GATHER_TIME);
    return true;
  }

  /** Sends a word that was waiting for the rest of its dword, so that nothing overtakes it. */
  flush(): void {
    const { gathered } = this;
    if (!gathered) return;
    this.forgetGathered();
    this.store('NWRITE', gathered.route, bytesOfBits(gathered.value, WORD));
  }

  private forgetGathered(): void {
    this.gathered = undefined;
    this.gatherEnds.cancel();
  }

  /** Stalls the core only if the request cannot go to the port at once. */
  private store(type: PacketType, route: Route, bytes: number[]): true | PendingAccess {
    const { request, address } = this.map.newRequest(type, route);
    if (!aimWrite(request, address, Uint8Array.from(bytes))) {
      const results = bytes.map((byte, at) => this.store(type, { ...route, address: route.address + at }, [byte]));
      return results.at(-1)!;
    }
    const access = this.endpoint.hasRoom(request.prio, request.destId, route.port) ? undefined : new PendingAccess();
    const settle = (outcome: Outcome): void => {
      if (outcome === 'done') access?.complete();
      else if (access) this.fail(access, outcome, WORD);
    };
    this.endpoint.request(request, settle, 0, route.port);
    return access ?? true;
  }

  /** An error that software has enabled is reported by interrupt, and the access goes on with all ones. */
  private fail(access: PendingAccess, outcome: Outcome, size: AccessSize): void {
    const error = outcome === 'timeout' ? LOGICAL_ERRORS.responseTimeout : LOGICAL_ERRORS.ioErrorResponse;
    if (this.options.errorEnable.has(error)) access.complete(2 ** (8 * size) - 1);
    else access.fail();
  }
}

function continues(first: Route, second: Route): boolean {
  const isSameTarget = second.port === first.port && second.destId === first.destId;
  return isSameTarget && second.attributes === first.attributes && second.address === first.address + WORD;
}
