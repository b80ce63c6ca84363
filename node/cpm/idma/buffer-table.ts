// Buffer chaining and auto buffering (manual, 19.3.2 to 19.3.5). The pointers and counts live in the parameter RAM.
import { bit, field } from '../../../sim/registers.js';
import type { Warn } from '../../memory/device.js';
import type { DualPortRam, Parameter, ParameterRam } from '../dual-port-ram.js';
import type { Events } from '../events.js';
import { AD, BURST_BYTES, CLOCKS, DONE, type Ends, type Mode, OB, type Work } from './transfer.js';

const IBASE: Parameter = [0x00, 2];
const DCMR: Parameter = [0x02, 2];
const SAPR: Parameter = [0x04, 4];
const DAPR: Parameter = [0x08, 4];
const IBPTR: Parameter = [0x0c, 2];
const S_BYTE_C: Parameter = [0x10, 4];
const D_BYTE_C: Parameter = [0x14, 4];

const FROM_PERIPHERAL = bit(14, 16);
const TO_PERIPHERAL = bit(13, 16);
const SC = bit(15, 16);
const RESERVED = 3;

const BD = { status: 0, DFCR: 2, SFCR: 3, length: 4, source: 8, destination: 12, bytes: 16 };
const STATUS = { V: bit(0, 16), W: bit(2, 16), I: bit(3, 16), L: bit(4, 16), CM: bit(6, 16) };

const portBytes = (dcmr: number): number => 4 >> field(dcmr, 11, 12, 16);

export class BufferTable implements Mode {
  /** `starved` has reported OB. `reset` has yet to take IBPTR from IBASE. */
  private state: 'reset' | 'between' | 'open' | 'starved' = 'reset';

  constructor(
    private readonly name: string,
    private readonly ram: DualPortRam,
    private readonly parameters: ParameterRam,
    private readonly events: Events,
    private readonly ends: Ends,
    private readonly warn: Warn,
  ) {}

  get feedsPeripheral(): boolean {
    return (this.parameters.get(DCMR) & TO_PERIPHERAL) !== 0;
  }

  reset(): void {
    this.state = 'reset';
  }

  /** INIT IDMA */
  rewind(): void {
    this.parameters.set(IBPTR, this.parameters.get(IBASE));
    this.state = 'between';
  }

  /** STOP IDMA */
  stop(): void {
    if (this.state === 'open') this.close();
    this.events.raise(DONE);
  }

  open(): Work | undefined {
    if (this.state === 'reset') this.rewind();
    if (this.state !== 'open' && !this.takeDescriptor()) return undefined;
    const { parameters } = this;
    const dcmr = parameters.get(DCMR);
    const bytesLeft = parameters.get(D_BYTE_C);
    const direction = field(dcmr, 13, 14, 16);
    if (direction === 0) {
      const isAligned = (parameters.get(SAPR) | parameters.get(DAPR)) % BURST_BYTES === 0;
      return { operandBytes: BURST_BYTES, clocks: isAligned ? CLOCKS.alignedCopy : CLOCKS.copy, bytesLeft };
    }
    if (direction === RESERVED || portBytes(dcmr) === 0) {
      this.warn(`${this.name} cannot run with a reserved value in DCMR`);
      return undefined;
    }
    const dualAddress = dcmr & TO_PERIPHERAL ? CLOCKS.toPeripheral : CLOCKS.fromPeripheral;
    return { operandBytes: portBytes(dcmr), clocks: dcmr & SC ? CLOCKS.singleAddress : dualAddress, bytesLeft };
  }

  move(bytes: number): boolean {
    const { parameters, ram } = this;
    const descriptor = parameters.get(IBPTR);
    if (!this.copy(bytes, descriptor)) {
      ram.write(descriptor, 2, ram.read(descriptor, 2) & ~STATUS.V);
      return false;
    }
    const left = Math.max(parameters.get(D_BYTE_C) - bytes, 0);
    this.setCounts(left);
    if (left === 0) this.close();
    return left > 0;
  }

  private copy(length: number, descriptor: number): boolean {
    const { parameters, ram, ends } = this;
    const dcmr = parameters.get(DCMR);
    const [source, destination] = [parameters.get(SAPR), parameters.get(DAPR)];
    // Firmware may have rewritten DCMR since these bytes were granted.
    const size = portBytes(dcmr) || 1;
    const bytes =
      dcmr & FROM_PERIPHERAL
        ? ends.readPeripheral(dcmr & SC ? undefined : source, length, size)
        : ends.readMemory(source, length, ram.read(descriptor + BD.SFCR, 1));
    if (!bytes) return false;
    if (!(dcmr & FROM_PERIPHERAL)) parameters.set(SAPR, source + length);
    if (dcmr & TO_PERIPHERAL) return ends.writePeripheral(dcmr & SC ? undefined : destination, bytes, size);
    if (!ends.writeMemory(destination, bytes, ram.read(descriptor + BD.DFCR, 1))) return false;
    parameters.set(DAPR, destination + length);
    return true;
  }

  private takeDescriptor(): boolean {
    const { parameters, ram } = this;
    const descriptor = parameters.get(IBPTR);
    if (!(ram.read(descriptor, 2) & STATUS.V)) {
      if (this.state !== 'starved') this.events.raise(OB);
      this.state = 'starved';
      return false;
    }
    const length = ram.read(descriptor + BD.length, 4);
    if (length === 0) this.warn(`${this.name} found a BD whose length is 0, which the manual forbids`);
    parameters.set(SAPR, ram.read(descriptor + BD.source, 4));
    parameters.set(DAPR, ram.read(descriptor + BD.destination, 4));
    this.setCounts(length);
    this.state = 'open';
    return true;
  }

  private setCounts(bytes: number): void {
    this.parameters.set(S_BYTE_C, bytes);
    this.parameters.set(D_BYTE_C, bytes);
  }

  private close(): void {
    const { parameters, ram } = this;
    const descriptor = parameters.get(IBPTR);
    const status = ram.read(descriptor, 2);
    if (!(status & STATUS.CM)) ram.write(descriptor, 2, status & ~STATUS.V);
    parameters.set(IBPTR, status & STATUS.W ? parameters.get(IBASE) : descriptor + BD.bytes);
    this.state = 'between';
    this.events.raise((status & STATUS.I ? AD : 0) | (status & STATUS.L ? DONE : 0));
  }
}
