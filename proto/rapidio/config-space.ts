// The standard registers of an endpoint or a switch (Parts 1, 3, 6 and 8), and the maintenance packets that reach them.
import { allocate, readUint32, writeUint32 } from '../../sim/bytes.js';
import { bit, type Register, RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import type { Ticks } from '../../sim/time.js';
import { ErrorBlock, type ErrorOutlet } from './error-block.js';
import { type Packet, responseTo, Status } from './packet.js';
import type { RapidIoPort } from './port/port.js';
import { LANE_STRIDE, laneStatus, SERIAL_PORT_STRIDE, serialPortRegisters } from './port/registers.js';
import { TIMEOUT_COUNT } from './settings.js';
import { spanOf, writtenBytes } from './sizes.js';

export const SERIAL_BLOCK = 0x100;
const ERROR_BLOCK_ID = 7;
const LANE_BLOCK_ID = 0x0d;
/** The lane status block has room for no more. */
const MOST_LANES = 32;
const UNLOCKED = 0xffff;
const MOST_MAINTENANCE_BYTES = 64;

/** The Processing Element Features CAR. */
export const FEATURES = {
  bridge: bit(0),
  memory: bit(1),
  processor: bit(2),
  switch: bit(3),
  multicast: bit(21),
  standardRoutes: bit(23),
  flowControl: bit(24),
  retransmitSuppression: bit(25),
  crf: bit(26),
  largeIds: bit(27),
  extendedFeatures: bit(28),
  addresses66: bit(29),
  addresses50: bit(30),
  addresses34: bit(31),
};

/** What every port can do. */
export const PORT_FEATURES = FEATURES.retransmitSuppression | FEATURES.crf | FEATURES.extendedFeatures;

/** The General Control CSR. */
export const GENERAL_CONTROL = { host: bit(0), masterEnable: bit(1), discovered: bit(2) };

export interface DeviceDescription {
  /** Device in the upper half, vendor in the lower. */
  identity: number;
  features: number;
  /** 1 or 2 for an endpoint, 3 or 9 for a switch. */
  serialBlockId: number;
  /** Where the error management block lies. */
  errorBlock: number;
  /** And the lane status block, which is the last in the chain. */
  laneBlock: number;
  generalControl: Omit<RegisterSpec, 'offset'>;
}

export const constant = (offset: number, reset: number): RegisterSpec => ({ offset, reset, writable: 0 });

/** A timeout register holds its count in bits 0 to 23. */
export function timeoutRegister(offset: number, preset: Ticks, set: (timeout: Ticks) => void): RegisterSpec {
  return {
    offset,
    reset: Math.min(Math.ceil(preset / TIMEOUT_COUNT), 0xffffff) * 256,
    writable: 0xffffff00,
    // A count of 0 turns the timer off.
    write: (_written, _previous, stored) => set((stored >>> 8) * TIMEOUT_COUNT || Infinity),
  };
}

/** Has what every device has. An endpoint or a switch adds its own registers to `bank`. */
export class ConfigSpace {
  readonly bank = new RegisterBank();
  readonly generalControl: Register;
  readonly errors: ErrorBlock;
  private hostLock = UNLOCKED;
  private entryPort = 0;

  constructor(device: DeviceDescription, ports: RapidIoPort[], outlet: ErrorOutlet) {
    const { errorBlock, laneBlock } = device;
    const setLinkTimeout = (timeout: Ticks): void => ports.forEach((port) => port.setLinkTimeout(timeout));
    const registers = this.bank.add({
      deviceIdentity: constant(0x00, device.identity),
      deviceInformation: constant(0x04, 0),
      assemblyIdentity: constant(0x08, 0),
      assemblyInformation: constant(0x0c, SERIAL_BLOCK),
      features: constant(0x10, device.features),
      switchPortInformation: { offset: 0x14, read: () => (ports.length << 8) | this.entryPort },
      hostBaseDeviceIdLock: { offset: 0x68, read: () => this.hostLock, write: (value) => this.lock(value & 0xffff) },
      componentTag: { offset: 0x6c },
      serialBlockHeader: constant(SERIAL_BLOCK, errorBlock * 0x10000 + device.serialBlockId),
      linkTimeout: timeoutRegister(SERIAL_BLOCK + 0x20, ports[0].shared.linkTimeout, setLinkTimeout),
      generalControl: { offset: SERIAL_BLOCK + 0x3c, ...device.generalControl },
      errorBlockHeader: constant(errorBlock, laneBlock * 0x10000 + ERROR_BLOCK_ID),
      laneBlockHeader: constant(laneBlock, LANE_BLOCK_ID),
    });
    this.generalControl = registers.generalControl;
    this.errors = new ErrorBlock(this.bank, errorBlock, ports, registers.componentTag, outlet);
    ports.forEach((port, index) => {
      this.bank.add(serialPortRegisters(port), SERIAL_BLOCK + index * SERIAL_PORT_STRIDE);
    });
    const readers = ports.flatMap((port, index) =>
      port.training.lanes.each.map((_, lane) => laneStatus(port, index, lane)),
    );
    readers
      .slice(0, MOST_LANES)
      .forEach((reader, lane) =>
        this.bank.add({ laneStatus: { offset: 0x10, ...reader } }, laneBlock + lane * LANE_STRIDE),
      );
  }

  /** Carries out a MAINT_READ or MAINT_WRITE and gives its response. Reserved registers read 0 and ignore writes. */
  answer(request: Packet, entryPort = 0): Packet {
    const isRead = request.type === 'MAINT_READ';
    const span = spanOf(isRead ? request.rdsize : request.wrsize, request.wdptr);
    const written = isRead ? undefined : writtenBytes(request.wrsize, request.wdptr, request.payload);
    if (span.bytes % 4 !== 0 || span.bytes > MOST_MAINTENANCE_BYTES || (!isRead && !written)) {
      return responseTo(request, Status.error);
    }

    const first = request.configOffset + span.lane;
    if (written) {
      for (let at = 0; at < written.length; at += 4) this.bank.write(first + at, 4, readUint32(written, at));
      return responseTo(request);
    }
    this.entryPort = entryPort;
    const payload = allocate(Math.max(span.bytes, 8));
    for (let at = 0; at < span.bytes; at += 4) writeUint32(payload, span.lane + at, this.bank.read(first + at, 4) ?? 0);
    return responseTo(request, Status.done, payload);
  }

  /** Part 3, 3.5.2: the first write takes the lock, and writing the same ID again releases it. */
  private lock(id: number): void {
    if (this.hostLock === UNLOCKED) this.hostLock = id;
    else if (this.hostLock === id) this.hostLock = UNLOCKED;
  }
}
