// IDMA1's single-buffer mode: bursts from a peripheral into one buffer, without a descriptor (manual, 19.3.9).
import { bit, field } from '../../../sim/registers.js';
import type { Warn } from '../../memory/device.js';
import type { Parameter, ParameterRam } from '../dual-port-ram.js';
import type { Events } from '../events.js';
import { BURST_BYTES, CLOCKS, DONE, type Ends, type Mode, type Work } from './transfer.js';

const BAPR: Parameter = [0x00, 4];
const BCR: Parameter = [0x04, 4];
const DCMR: Parameter = [0x08, 4];
const STR = bit(8);

export class SingleBuffer implements Mode {
  constructor(
    private readonly parameters: ParameterRam,
    private readonly events: Events,
    private readonly ends: Ends,
    private readonly warn: Warn,
  ) {}

  open(): Work | undefined {
    const dcmr = this.parameters.get(DCMR);
    if (!(dcmr & STR)) return undefined;
    const bursts = field(dcmr, 14, 15) + 1;
    const bytesLeft = this.parameters.get(BCR);
    if (bursts === 3 || bytesLeft % BURST_BYTES !== 0) {
      this.warn("IDMA1's single-buffer mode needs 1, 2 or 4 bursts for a request, and a multiple of 16 in BCR");
      return undefined;
    }
    return { operandBytes: bursts * BURST_BYTES, clocks: bursts * CLOCKS.singleAddress, bytesLeft };
  }

  move(length: number): boolean {
    const { parameters, ends } = this;
    const [address, dcmr] = [parameters.get(BAPR), parameters.get(DCMR)];
    const bytes = ends.readPeripheral(undefined, length, 4);
    if (!bytes || !ends.writeMemory(address, bytes, field(dcmr, 0, 7))) return false;
    const left = Math.max(parameters.get(BCR) - length, 0);
    parameters.set(BAPR, address + length);
    parameters.set(BCR, left);
    if (left > 0) return true;
    parameters.set(DCMR, dcmr & ~STR);
    this.events.raise(DONE);
    return false;
  }
}
