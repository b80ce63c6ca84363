// Endpoint 0 as the USB host: it sends what firmware has queued, tokens included, and awaits the answers (manual, 32.11).
import { isData, Pid, type UsbPacket } from '../../../proto/serial/usb.js';
import type { Clock } from '../../../sim/scheduler.js';
import { damageOf, type Endpoint, NAK, type Outgoing, STAL, TO, UN } from './endpoint.js';
import { Transceiver, type Wire } from './transceiver.js';

const REFUSALS: Partial<Record<Pid, number>> = { [Pid.nak]: NAK, [Pid.stall]: STAL };

export class Host {
  readonly transceiver: Transceiver;

  constructor(
    clock: Clock,
    wire: Wire,
    private readonly endpoint: Endpoint,
  ) {
    this.transceiver = new Transceiver(clock, wire, () => wire.status().dropped++);
  }

  sendIfReady(): void {
    const { transceiver, endpoint } = this;
    if (transceiver.isBusy || !transceiver.hasClock || !endpoint.canSend) return;
    const packet = endpoint.takePacket();
    if (!packet) return;
    // A token sets the speed of its whole transaction.
    if (!isData(packet.bytes[0])) transceiver.isSlowed = packet.isLowSpeed;
    transceiver.send(packet.bytes, () => this.awaitAnswer(packet), packet.isCutShort);
  }

  private awaitAnswer(packet: Outgoing): void {
    const pid: Pid = packet.bytes[0];
    if (packet.isCutShort) this.finish(packet, UN);
    else if (pid === Pid.in) this.transceiver.expect((answer) => this.receiveData(packet, answer));
    else if (!isData(pid) || !packet.awaitsHandshake) this.finish(packet, 0);
    else this.transceiver.expect((answer) => this.finish(packet, answer?.pid === Pid.ack ? 0 : errorOf(answer)));
  }

  private receiveData(token: Outgoing, answer: UsbPacket | undefined): void {
    const { transceiver, endpoint } = this;
    if (!answer || !isData(answer.pid)) return this.finish(token, errorOf(answer));
    const isGood = endpoint.store(answer, false, transceiver.wire.status()) && !damageOf(answer);
    if (isGood && !endpoint.isIsochronous) transceiver.send([Pid.ack], () => this.finish(token, 0));
    else this.finish(token, 0);
  }

  private finish(packet: Outgoing, errors: number): void {
    this.endpoint.finishPacket(packet, errors);
    this.sendIfReady();
  }
}

function errorOf(answer: UsbPacket | undefined): number {
  return (answer && REFUSALS[answer.pid]) ?? TO;
}
