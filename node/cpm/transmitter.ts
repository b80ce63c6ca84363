// When a channel sends: enabling, stopping, and the watch on its next descriptor. Its protocol decides what is sent.
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { Buffers } from './buffers.js';
import type { DescriptorRing, StatusFormat } from './descriptor-ring.js';
import { type Events, GRA, TX } from './events.js';

export interface TransmitProtocol {
  readonly txFormat: StatusFormat;
  /** How often the hardware looks at an idle transmitter's descriptor. NEVER without a clock. */
  readonly pollInterval: Ticks;
  /** Whether something waits that comes from no descriptor and is sent even when stopped, such as a break. */
  readonly hasOutOfSequence?: boolean;
  /** Part of a buffer has been sent, whose rest a graceful stop waits for. */
  readonly isInBuffer?: boolean;
  /** Sends the next character or frame. The protocol calls `lineIsFree` later and once, whatever happens meanwhile. */
  transmit(): void;
  /** Forgets the descriptor in hand. */
  abortTransmit(): void;
  /** Firmware may have taken back the descriptor in hand, or moved TBPTR away from it. */
  checkDescriptor?(): void;
}

export class Transmitter {
  /** Undefined while the transmitter is disabled. */
  private protocol?: TransmitProtocol;
  private stopped = false;
  private stoppingGracefully = false;
  /** A graceful stop came while the transmitter ran, so it goes on to the buffer's end. */
  private finishesBuffer = false;
  private lineIsBusy = false;
  private readonly poll: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly sdma: Buffers,
    private readonly events: Events,
    readonly ring: DescriptorRing,
  ) {
    this.poll = clock.alarm(() => this.sendIfReady());
  }

  get isEnabled(): boolean {
    return this.protocol !== undefined;
  }

  /** A character or frame is on its way out. */
  get isBusy(): boolean {
    return this.lineIsBusy;
  }

  isRunning(protocol: TransmitProtocol): boolean {
    return this.protocol === protocol && !this.sdma.halted;
  }

  /** Undefined disables the transmitter. */
  run(protocol: TransmitProtocol | undefined): void {
    if (protocol !== this.protocol) this.protocol?.abortTransmit();
    this.protocol = protocol;
    this.poll.cancel();
    this.watch();
  }

  /** Call when there may be new work. Of the hardware's endless polls, only the one that will find it is simulated. */
  watch(): void {
    this.protocol?.checkDescriptor?.();
    if (this.poll.isSet || !this.canSend) return;
    const interval = this.protocol!.pollInterval;
    this.poll.at((Math.floor(this.clock.now / interval) + 1) * interval);
  }

  /** Starts without waiting for the next poll. */
  sendIfReady(): void {
    if (!this.canSend) return;
    this.poll.cancel();
    this.lineIsBusy = true;
    this.protocol!.transmit();
  }

  lineIsFree(): void {
    this.lineIsBusy = false;
    if (this.stoppingGracefully) this.stopGracefully();
    this.sendIfReady();
  }

  /** Part of the current buffer. Undefined after a bus error. */
  fetch(start: number, length: number): Uint8Array | undefined {
    return this.fetchAt(this.ring.buffer + start, length);
  }

  fetchAt(address: number, length: number): Uint8Array | undefined {
    return this.sdma.read(address, length);
  }

  closeBuffer(report = 0): void {
    if (this.protocol && !this.sdma.halted && this.ring.close(this.protocol.txFormat, report)) this.events.raise(TX);
  }

  stop(): void {
    this.stopped = true;
    this.finishesBuffer = false;
  }

  stopGracefully(): void {
    this.finishesBuffer = (this.finishesBuffer || !this.stopped) && this.protocol?.isInBuffer === true;
    this.stopped = true;
    this.stoppingGracefully = this.lineIsBusy || this.finishesBuffer;
    if (!this.stoppingGracefully) this.events.raise(GRA);
  }

  restart(): void {
    this.stopped = this.stoppingGracefully = this.finishesBuffer = false;
    this.watch();
  }

  initialise(): void {
    this.protocol?.abortTransmit();
    this.ring.rewind();
    this.restart();
  }

  private get canSend(): boolean {
    const { protocol } = this;
    if (!protocol || this.lineIsBusy || this.sdma.halted) return false;
    const hasWork = protocol.hasOutOfSequence || ((!this.stopped || this.finishesBuffer) && this.ring.isOwned);
    return hasWork && protocol.pollInterval !== NEVER;
  }
}
