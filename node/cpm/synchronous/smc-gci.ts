// An SMC in GCI mode (manual, 30.5). Every frame repeats the one before, so only a few after each change are sent.
import { type Burst, durationOf, MARK } from '../../../proto/serial/burst.js';
import { bit, field, type Register } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { NEVER } from '../../../sim/time.js';
import type { Channel, Protocol } from '../channel.js';
import type { Parameter } from '../dual-port-ram.js';
import { Opcode } from '../opcodes.js';
import { MonitorReceiver, MonitorTransmitter, OWNED } from './gci-monitor.js';
import { JUST_STARTED, NO_RING } from './stream.js';

const CI_RXBD: Parameter = [0x04, 2];
const CI_TXBD: Parameter = [0x06, 2];
const SMCMR = { ME: bit(5, 16), CHANNEL_1: bit(7, 16) };
const SMCE = { CTXB: bit(4, 8), CRXB: bit(5, 8) };

/** A receiver needs two alike, and this leaves two in a row when one is damaged. */
const FRAMES_PER_CHANGE = 4;
/** Besides the C/I code: the monitor's byte before it, and A and E after it. */
const OTHER_BITS = 10;

export class SmcGci implements Protocol {
  readonly txFormat = NO_RING;
  readonly rxFormat = NO_RING;
  readonly pollInterval = NEVER;
  readonly hasOwnDescriptors = true;

  private monitorOut: MonitorTransmitter;
  private monitorIn: MonitorReceiver;
  /** C/I codes. All ones is that of a line at rest. */
  private command = -1;
  private lastHeard?: number;
  private indication?: number;

  private isSending = false;
  private sideband = 0;
  private lastFrame?: number;
  private repeatsLeft = 0;
  private onLine?: Burst;
  private readonly frameEdge: Alarm;

  constructor(
    private readonly channel: Channel,
    private readonly mode: Register,
  ) {
    this.monitorOut = new MonitorTransmitter(channel);
    this.monitorIn = new MonitorReceiver(channel);
    this.frameEdge = channel.shared.clock.alarm(() => this.nextFrame());
  }

  onConfigured(): void {
    const { transmitter, line } = this.channel;
    const isEnabled = transmitter.isRunning(this);
    if (isEnabled && !line.isMultiplexed) this.channel.warn('GCI mode needs the time-slot assigner (SIMODE[SMCx])');
    if (isEnabled && field(this.mode.value, 1, 4, 16) + 1 !== this.frameBits) {
      this.channel.warn(`SMCMR[CLEN] should be ${this.frameBits - 1} for this GCI channel`);
    }
    const wasSending = this.isSending;
    this.isSending = isEnabled && line.cycleTicks('tx') !== NEVER;
    if (this.isSending && !wasSending) this.sideband = JUST_STARTED;
    if (this.isSending) this.repeat();
  }

  onCommand(opcode: Opcode): void {
    if (opcode === Opcode.gciTimeout) this.monitorOut.timeOut();
    if (opcode === Opcode.resetBcsOrAbort) this.monitorIn.requestAbort();
    if (opcode === Opcode.initRxAndTx) {
      this.monitorOut = new MonitorTransmitter(this.channel);
      this.monitorIn = new MonitorReceiver(this.channel);
      this.command = -1;
      this.lastHeard = this.indication = undefined;
    }
    this.wake();
  }

  /** The descriptors are no ring, so the channel's transmitter never starts anything. */
  transmit(): void {}

  abortTransmit(): void {
    this.onLine = undefined;
    this.frameEdge.cancel();
  }

  checkDescriptor(): void {
    const hasCommand = this.channel.parameters.get(CI_TXBD) & OWNED;
    if (hasCommand || (this.mode.has(SMCMR.ME) && (this.monitorOut.hasWork || this.monitorIn.hasWork))) this.wake();
  }

  onBurst({ bits, sideband = 0 }: Burst): void {
    if (sideband & JUST_STARTED) this.repeat();
    if (!this.channel.receiver.isRunning(this)) return;
    const { frameBits } = this;
    for (let start = 0; start + frameBits <= bits.length; start += frameBits) {
      const frame = bits.subarray(start, start + frameBits).reduce((value, level) => 2 * value + level, 0);
      this.hearIndication((frame >> 2) & this.codeMask);
      if (!this.mode.has(SMCMR.ME)) continue;
      this.monitorIn.hear(frame >> (frameBits - 8), frame & 1);
      this.monitorOut.hear((frame >> 1) & 1);
    }
    this.wake();
  }

  private get codeBits(): number {
    return this.mode.has(SMCMR.CHANNEL_1) ? 6 : 4;
  }

  private get codeMask(): number {
    return (1 << this.codeBits) - 1;
  }

  private get frameBits(): number {
    return this.codeBits + OTHER_BITS;
  }

  private hearIndication(code: number): void {
    const { parameters, events } = this.channel;
    const isValid = code === this.lastHeard || this.mode.has(SMCMR.CHANNEL_1);
    this.lastHeard = code;
    if (!isValid || code === (this.indication ?? this.codeMask)) return;
    this.indication = code;
    if (!(parameters.get(CI_RXBD) & OWNED)) return;
    parameters.set(CI_RXBD, code << 2);
    events.raise(SMCE.CRXB);
  }

  private repeat(): void {
    this.repeatsLeft = FRAMES_PER_CHANGE;
    this.wake();
  }

  private wake(): void {
    const frameTicks = this.channel.line.cycleTicks('tx') * this.frameBits;
    if (!this.isSending || this.frameEdge.isSet || frameTicks === NEVER) return;
    this.frameEdge.at(Math.ceil((Math.floor(this.channel.shared.clock.now / frameTicks) + 1) * frameTicks));
  }

  private nextFrame(): void {
    const { line } = this.channel;
    const finished = this.onLine;
    this.onLine = undefined;
    if (finished) line.send(finished);
    const bitTicks = line.cycleTicks('tx');
    if (!this.isSending || bitTicks === NEVER) return;

    const frame = this.composeFrame();
    if (frame !== this.lastFrame) this.repeatsLeft = FRAMES_PER_CHANGE;
    this.lastFrame = frame;
    if (this.repeatsLeft === 0) return;
    this.repeatsLeft--;
    const bits = new Uint8Array(this.frameBits).map((_, index) => (frame >> (this.frameBits - 1 - index)) & 1);
    this.onLine = { bits, bitTicks, idle: MARK, framing: 'transparent', sideband: this.sideband };
    this.sideband = 0;
    this.frameEdge.after(durationOf(this.onLine));
  }

  private composeFrame(): number {
    const { parameters, events } = this.channel;
    const descriptor = parameters.get(CI_TXBD);
    if (descriptor & OWNED) {
      this.command = descriptor >> 2;
      parameters.set(CI_TXBD, descriptor & ~OWNED);
      events.raise(SMCE.CTXB);
    }
    const hasMonitor = this.mode.has(SMCMR.ME);
    const { byte, e } = hasMonitor ? this.monitorOut.next() : { byte: MARK, e: 1 };
    const a = hasMonitor ? this.monitorIn.next() : 1;
    return (((byte << this.codeBits) | (this.command & this.codeMask)) << 2) | (a << 1) | e;
  }
}
