// An SCC's modem signals, between port C and its link (manual, 21.4.4). All three are active low.
import type { SerialPort } from '../../proto/serial/port.js';
import type { ParallelPorts, Pin, PinName } from './ports.js';

type ModemSignal = 'RTS' | 'CTS' | 'CD';
export type ModemPins = Record<ModemSignal, PinName>;

export class Modem {
  private readonly pins: Record<ModemSignal, Pin>;
  private partnerDrivesRts = false;

  constructor(
    ports: ParallelPorts,
    { RTS, CTS, CD }: ModemPins,
    private readonly port: SerialPort,
  ) {
    this.pins = { RTS: ports.pin(RTS), CTS: ports.pin(CTS), CD: ports.pin(CD) };
  }

  /** A signal that port C does not route to the SCC counts as asserted. */
  isNegated(signal: 'CTS' | 'CD'): boolean {
    const pin = this.pins[signal];
    return pin.isHigh && pin.isSpecialInput;
  }

  /** RTS, which reaches the partner only if port C routes it. */
  requestToSend(asserted: boolean): void {
    if (!this.port.isPlugged) return;
    const pin = this.pins.RTS;
    const isRouted = pin.isDedicated && pin.direction === 0;
    if (isRouted) pin.drive(!asserted);
    this.port.requestToSend(asserted && isRouted);
  }

  /** CTS is the partner's presence. CD is its RTS, or its presence if it has never asserted RTS. */
  followPartner(): void {
    const { hasPartner, partnerRequestsToSend } = this.port;
    this.partnerDrivesRts = hasPartner && (this.partnerDrivesRts || partnerRequestsToSend);
    this.pins.CTS.drive(!hasPartner);
    this.pins.CD.drive(!(this.partnerDrivesRts ? partnerRequestsToSend : hasPartner));
  }
}
