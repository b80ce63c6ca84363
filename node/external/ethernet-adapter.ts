// Ethernet in the framing of QEMU's stream sockets: a big-endian length of four bytes, then a frame without its FCS.
import { FCS_BYTES, HEADER_BYTES, MAX_FRAME_BYTES, withFcs } from '../../proto/ethernet/frame.js';
import { EthernetPort, type EthernetSettings } from '../../proto/ethernet/port.js';
import type { Connector } from '../../proto/line.js';
import { Queue } from '../../sim/queue.js';
import type { Clock } from '../../sim/scheduler.js';
import { type Adapter, type Partner, StreamError } from './adapter.js';

const LENGTH_BYTES = 4;
const LONGEST_FRAME = MAX_FRAME_BYTES - FCS_BYTES;
/** QEMU sends nothing longer, so such a length shows that the stream is something else. */
const LONGEST_RECORD = 68 * 1024;
const MOST_WAITING_FRAMES = 1024;

export class EthernetAdapter implements Adapter {
  private readonly port: EthernetPort;
  private readonly waiting = new Queue<Uint8Array>();
  private unread: Buffer = Buffer.alloc(0);

  constructor(
    clock: Clock,
    connector: Connector<EthernetSettings>,
    private readonly partner: Partner,
  ) {
    this.port = new EthernetPort(clock, connector, {
      onFrame: (frame, intact) => intact && this.passToPartner(frame.subarray(0, -FCS_BYTES)),
      onSent: () => this.sendNext(),
    });
  }

  get isFull(): boolean {
    return this.waiting.length >= MOST_WAITING_FRAMES;
  }

  get isSending(): boolean {
    return this.port.busy;
  }

  take(bytes: Uint8Array): void {
    this.unread = Buffer.concat([this.unread, bytes]);
    while (this.unread.length >= LENGTH_BYTES) {
      const length = this.unread.readUInt32BE();
      if (length > LONGEST_RECORD) {
        throw new StreamError(`it gave a frame's length as ${length}; the length is four bytes, the highest first`);
      }
      if (this.unread.length < LENGTH_BYTES + length) break;
      this.enqueue(this.unread.subarray(LENGTH_BYTES, LENGTH_BYTES + length));
      this.unread = this.unread.subarray(LENGTH_BYTES + length);
    }
    this.sendNext();
  }

  private enqueue(frame: Uint8Array): void {
    if (frame.length >= HEADER_BYTES && frame.length <= LONGEST_FRAME) return this.waiting.push(withFcs(frame));
    this.port.countDrop();
    const rule = `a frame has ${HEADER_BYTES} to ${LONGEST_FRAME}, without its FCS`;
    this.partner.warn('frame size', `dropped a frame of ${frame.length} bytes; ${rule}`);
  }

  private sendNext(): void {
    while (!this.port.busy && this.waiting.length > 0) {
      const frame = this.waiting.shift()!;
      if (this.port.hasCarrier) this.port.send(frame);
      else this.port.countDrop();
    }
  }

  private passToPartner(frame: Uint8Array): void {
    if (this.partner.isCongested) {
      this.port.countDrop();
      return this.partner.warn('congested', 'dropped frames that the partner was too slow to read');
    }
    const record = Buffer.alloc(LENGTH_BYTES + frame.length);
    record.writeUInt32BE(frame.length);
    record.set(frame, LENGTH_BYTES);
    this.partner.write(record);
  }
}
