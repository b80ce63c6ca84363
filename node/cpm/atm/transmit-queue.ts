// The channels whose turn has come, between the pace controller and the line (manual, 40.6).
import type { Channel } from '../channel.js';
import { change, PARAMETERS, STATE } from './tables.js';

const { TQBASE, TQEND, TQAPTR, TQTPTR, STSTATE } = PARAMETERS;
const ENTRY_BYTES = 2;

export class TransmitQueue {
  constructor(private readonly channel: Channel) {}

  get isEmpty(): boolean {
    const { parameters } = this.channel;
    return parameters.get(TQAPTR) === parameters.get(TQTPTR);
  }

  get isFull(): boolean {
    const { parameters } = this.channel;
    return this.after(parameters.get(TQAPTR)) === parameters.get(TQTPTR);
  }

  push(number: number): void {
    const { parameters, shared } = this.channel;
    shared.ram.write(parameters.get(TQAPTR), ENTRY_BYTES, number);
    parameters.set(TQAPTR, this.after(parameters.get(TQAPTR)));
  }

  /** APC BYPASS. */
  pushInFront(number: number): void {
    const { parameters, shared } = this.channel;
    if (this.isFull) {
      this.channel.warn('APC BYPASS found the transmit queue full, and was ignored');
    } else {
      const front = parameters.get(TQTPTR);
      parameters.set(TQTPTR, front === parameters.get(TQBASE) ? parameters.get(TQEND) : front - ENTRY_BYTES);
      shared.ram.write(parameters.get(TQTPTR), ENTRY_BYTES, number);
    }
    if (this.isFull) change(parameters, STSTATE, STATE.TQF);
  }

  shift(): number {
    const { parameters, shared } = this.channel;
    const front = parameters.get(TQTPTR);
    parameters.set(TQTPTR, this.after(front));
    change(parameters, STSTATE, 0, STATE.TQF);
    return shared.ram.read(front, ENTRY_BYTES);
  }

  private after(entry: number): number {
    const { parameters } = this.channel;
    return entry >= parameters.get(TQEND) ? parameters.get(TQBASE) : entry + ENTRY_BYTES;
  }
}
