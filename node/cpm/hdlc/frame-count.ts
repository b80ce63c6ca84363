// The received frames threshold, which both kinds of HDLC have (manual, tables 23-1 and 25-1).
import type { Channel } from '../channel.js';
import type { Parameter } from '../dual-port-ram.js';
import { RXF } from '../receiver.js';

const RFTHR: Parameter = [0x4a, 2];
const RFCNT: Parameter = [0x4c, 2];

/** Raises RXF at every RFTHR-th frame, and at once for a damaged one. Firmware need not initialise RFCNT. */
export function countFrame({ parameters, events }: Channel, isDamaged: boolean): void {
  const threshold = parameters.get(RFTHR);
  const left = Math.min(parameters.get(RFCNT) || threshold, threshold) - 1;
  parameters.set(RFCNT, left > 0 ? left : threshold);
  if (left <= 0 || isDamaged) events.raise(RXF);
}
