// The USB controller as a function: it answers the tokens that carry its address (manual, 32.5).
import { isData, Pid, tokenField, type UsbPacket } from '../../../proto/serial/usb.js';
import { field } from '../../../sim/registers.js';
import type { Clock } from '../../../sim/scheduler.js';
import { damageOf, type Endpoint, TO, UN } from './endpoint.js';
import { Transceiver, type Wire } from './transceiver.js';

/** USEP[THS] and USEP[RHS]. */
const IGNORE = 1;
const FORCED_HANDSHAKES = [undefined, undefined, Pid.nak, Pid.stall];
const TOKENS = [Pid.in, Pid.out, Pid.setup, Pid.sof];

export interface FunctionSide {
  endpointAt(address: number, number: number): Endpoint | undefined;
  /** Undefined for a damaged token. */
  startFrame(number: number | undefined): void;
}

export class UsbFunction {
  readonly transceiver: Transceiver;

  constructor(
    clock: Clock,
    private readonly wire: Wire,
    private readonly side: FunctionSide,
  ) {
    this.transceiver = new Transceiver(clock, wire, (packet) => this.onToken(packet));
  }

  private onToken(token: UsbPacket): void {
    if (!TOKENS.includes(token.pid)) return;
    const target = tokenField(token);
    if (target === undefined) this.wire.status().crcErrors++;
    if (token.pid === Pid.sof) return this.side.startFrame(target);
    const endpoint = target === undefined ? undefined : this.side.endpointAt(target & 0x7f, target >> 7);
    if (!endpoint) return;
    if (token.pid === Pid.in) this.transmit(endpoint);
    else if (token.pid === Pid.out) this.receive(endpoint, false, field(endpoint.USEP.value, 14, 15, 16));
    else if (endpoint.isControl) this.receive(endpoint, true, 0);
  }

  private transmit(endpoint: Endpoint): void {
    const { transceiver } = this;
    const THS = field(endpoint.USEP.value, 12, 13, 16);
    if (THS === IGNORE) return;
    const packet = THS === 0 && endpoint.canSend ? endpoint.takePacket() : undefined;
    if (!packet) {
      endpoint.reportTxError();
      return this.shakeHands(endpoint, FORCED_HANDSHAKES[THS] ?? Pid.nak);
    }
    const onHandshake = (answer: UsbPacket | undefined): void => {
      endpoint.finishPacket(packet, answer?.pid === Pid.ack ? 0 : TO);
      if (answer) this.onToken(answer);
    };
    const onSent = (): void => {
      if (packet.awaitsHandshake && !packet.isCutShort) transceiver.expect(onHandshake);
      else endpoint.finishPacket(packet, packet.isCutShort ? UN : 0);
    };
    transceiver.send(packet.bytes, onSent, packet.isCutShort);
  }

  private receive(endpoint: Endpoint, isSetup: boolean, RHS: number): void {
    if (RHS === IGNORE) return;
    this.transceiver.expect((packet) => {
      if (!packet) return;
      if (!isData(packet.pid)) return this.onToken(packet);
      const handshake =
        FORCED_HANDSHAKES[RHS] ?? (endpoint.store(packet, isSetup, this.wire.status()) ? Pid.ack : Pid.nak);
      // USB lets a function take a SETUP or say nothing, but not refuse it.
      if (!damageOf(packet) && !(isSetup && handshake === Pid.nak)) this.shakeHands(endpoint, handshake);
    });
  }

  private shakeHands(endpoint: Endpoint, pid: Pid): void {
    if (!endpoint.isIsochronous) this.transceiver.send([pid]);
  }
}
