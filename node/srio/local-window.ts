// The window through which plain reads and writes reach an endpoint's configuration space (Part 1, chapter 5).
import { LOGICAL_ERRORS } from '../../proto/rapidio/error-block.js';
import type { PacketType } from '../../proto/rapidio/formats.js';
import { needsResponse, type Packet, responseTo, Status } from '../../proto/rapidio/packet.js';
import type { Register } from '../../sim/registers.js';
import type { Endpoint } from './endpoint.js';

const CONFIG_SPACE_DWORDS = 2n ** 21n;

/** The maintenance request that does the same as a read or write in the window. */
const AS_MAINTENANCE: Partial<Record<PacketType, PacketType>> = {
  NREAD: 'MAINT_READ',
  NWRITE: 'MAINT_WRITE',
  NWRITE_R: 'MAINT_WRITE',
};

export class LocalWindow {
  private readonly registers: Record<'LCSBA0' | 'LCSBA1', Register>;

  /** It is open while its base address is not 0. */
  constructor(
    private readonly endpoint: Endpoint,
    onMove: (isOpen: boolean) => void,
  ) {
    const move = (): void => onMove(this.base !== 0n);
    this.registers = endpoint.config.bank.add({
      LCSBA0: { offset: 0x58, writable: 0x7fff_ffff, write: move },
      LCSBA1: { offset: 0x5c, write: move },
    });
  }

  /** The offset in the configuration space that a request reaches, if it has an address in the window. */
  offsetOf(request: Packet): number | undefined {
    if (!hasAddress(request)) return undefined;
    const { xamsbs, ext, address } = request;
    const upper = (BigInt(xamsbs) << BigInt(this.endpoint.addressBits - 34)) | BigInt(ext);
    const dwords = ((upper << 29n) | BigInt(address / 8)) - this.base;
    return dwords >= 0n && dwords < CONFIG_SPACE_DWORDS ? 8 * Number(dwords) : undefined;
  }

  /** Carries out a request, and gives the response if its type has one. */
  access(request: Packet, configOffset: number): Packet | undefined {
    const { endpoint } = this;
    const type = AS_MAINTENANCE[request.type];
    if (!type) return endpoint.refuse(request, LOGICAL_ERRORS.unsupportedTransaction);
    const { rdsize, wrsize, wdptr, payload } = request;
    const access = Object.assign(endpoint.newPacket(type, 0), { rdsize, wrsize, wdptr, payload, configOffset });
    const answer = endpoint.config.answer(access, endpoint.entryPort);
    if (answer.status !== Status.done) return endpoint.refuse(request, LOGICAL_ERRORS.illegalFields);
    return needsResponse(request.type) ? responseTo(request, Status.done, answer.payload) : undefined;
  }

  /** The two CSRs hold a dword address, right-justified. Bits beyond the address size are reserved. */
  private get base(): bigint {
    const { LCSBA0, LCSBA1 } = this.registers;
    return BigInt.asUintN(this.endpoint.addressBits - 3, (BigInt(LCSBA0.value) << 32n) | BigInt(LCSBA1.value));
  }
}

function hasAddress({ format, addressBits }: Packet): boolean {
  return format.header(addressBits).fields.some(({ name }) => name === 'address');
}
