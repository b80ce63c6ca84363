// An SCC in Ethernet mode (manual, chapter 27). The link's transceiver supplies both clocks.
import { ADDRESS_BYTES, FCS_BYTES, fcsOk, withFcs } from '../../proto/ethernet/frame.js';
import { type AccessRules, JAM_BYTES, type SendResult } from '../../proto/ethernet/medium-access.js';
import { bitTime, EthernetPort, type EthernetSettings, PREAMBLE_BYTES } from '../../proto/ethernet/port.js';
import type { Connector } from '../../proto/line.js';
import { allocate, copyOf, NO_BYTES } from '../../sim/bytes.js';
import { bit, field, hex, type Register } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import type { Counter } from '../board.js';
import type { Channel, Protocol } from './channel.js';
import type { StatusFormat } from './descriptor-ring.js';
import type { Parameter } from './dual-port-ram.js';
import { recognisesAddress } from './ethernet-filter.js';
import { TXE } from './events.js';
import { Opcode } from './opcodes.js';
import { FIRST, LAST } from './receiver.js';

const C_PRES: Parameter = [0x30, 4];
const C_MASK: Parameter = [0x34, 4];
const CRCEC: Parameter = [0x38, 4];
const DISFC: Parameter = [0x40, 4];
const PADS: Parameter = [0x44, 1];
const RET_LIM: Parameter = [0x46, 2];
const MFLR: Parameter = [0x4a, 2];
const MINFLR: Parameter = [0x4c, 2];
const MAXD1: Parameter = [0x4e, 2];
const MAXD2: Parameter = [0x50, 2];
const P_PER: Parameter = [0x78, 2];
const CRC_32 = { PSMR: 0b10, C_PRES: 0xffffffff, C_MASK: 0xdebb20e3 };

const GSMR_L = { ECHO: bit(24), LOOPBACK: bit(25) };
const PSMR = {
  HBC: bit(0, 16),
  FC: bit(1, 16),
  RSH: bit(2, 16),
  PRO: bit(6, 16),
  SBT: bit(8, 16),
  LPB: bit(9, 16),
  LCW: bit(11, 16),
  FDE: bit(15, 16),
};
const TXBD = {
  PAD: bit(1, 16),
  TC: bit(5, 16),
  DEF: bit(6, 16),
  HB: bit(7, 16),
  LC: bit(8, 16),
  RL: bit(9, 16),
  UN: bit(14, 16),
  CSL: bit(15, 16),
};
/** RC, in bits 10 to 13, stays at its largest value. */
const RETRY_COUNT = { shift: 2, most: 15 };
/** After these, nothing is sent until RESTART TX. */
const HALTING_ERRORS = TXBD.LC | TXBD.RL | TXBD.UN;
const RXBD = { M: bit(7, 16), LG: bit(10, 16), SH: bit(12, 16), CR: bit(13, 16), CL: bit(15, 16) };

const CLOCKS_PER_POLL = 128;
/** As many as the 16-bit TX_LEN counts. */
const MAX_TRANSMIT_BYTES = 0xffff;

export interface EthernetAttachment {
  readonly connector: Connector<EthernetSettings>;
  readonly framesSent: Counter;
  readonly framesReceived: Counter;
}

export class SccEthernet implements Protocol {
  readonly txFormat: StatusFormat = { reported: 0x03ff, continuous: 0, errors: 0 };
  readonly rxFormat: StatusFormat = { reported: LAST | FIRST | RXBD.M | 0x003f, continuous: 0, errors: 0 };
  readonly pollInterval: Ticks;
  private readonly byteTime: Ticks;
  private readonly port: EthernetPort;

  /** The frame in hand, as far as it has been fetched. Undefined if there is none, or it was aborted. */
  private contents?: Uint8Array;
  private txErrors = 0;
  /** Where that frame starts, and how many of its descriptors are closed already. */
  private fetched = { first: 0, closed: 0 };
  private isStoppingGracefully = false;
  /** When ENTER HUNT MODE was last given. */
  private huntedAt: Ticks = -Infinity;
  /** A copy of the frame on its way out, if the receiver will hear it. */
  private loopedBack?: Uint8Array;
  private readonly nextBufferIsDue: Alarm;
  private readonly loopbackEnds: Alarm;

  constructor(
    private readonly channel: Channel,
    private readonly registers: Record<'GSMR_L' | 'PSMR', Register>,
    private readonly attachment: EthernetAttachment,
  ) {
    const { clock } = channel.shared;
    const { connector } = attachment;
    this.pollInterval = CLOCKS_PER_POLL * bitTime(connector.settings);
    this.byteTime = 8 * bitTime(connector.settings);
    this.nextBufferIsDue = clock.alarm(() => this.continueOrUnderrun());
    this.loopbackEnds = clock.alarm(() => this.finishFrame());
    this.port = new EthernetPort(clock, connector, {
      onFrame: (frame, intact, collided) => this.isInternalLoopback || this.receive(frame, intact, collided),
      onSent: (result) => this.finishFrame(result),
      onCarrierChange: () => this.checkCarrier(),
    });
  }

  onConfigured(): void {
    const { channel, registers } = this;
    if (!channel.transmitter.isEnabled && !channel.receiver.isEnabled) return;
    if (registers.GSMR_L.has(GSMR_L.ECHO)) channel.warn('automatic echo (GSMR_L[DIAG]) is not modelled');
    const isCrc32 =
      field(registers.PSMR.value, 4, 5, 16) === CRC_32.PSMR &&
      channel.parameters.get(C_PRES) === CRC_32.C_PRES &&
      channel.parameters.get(C_MASK) === CRC_32.C_MASK;
    if (!isCrc32) {
      const settings = `PSMR[CRC] = 0b10, C_PRES = ${hex(CRC_32.C_PRES)}, C_MASK = ${hex(CRC_32.C_MASK)}`;
      channel.warn(`only Ethernet's own CRC is modelled (${settings})`);
    }
  }

  onCommand(opcode: Opcode): void {
    if (opcode === Opcode.stopTx) this.channel.warn('STOP TX is not for Ethernet: the frame in progress is completed');
    else if (opcode === Opcode.gracefulStopTx) this.isStoppingGracefully = true;
    else if (opcode === Opcode.restartTx) this.isStoppingGracefully = false;
    else if (opcode === Opcode.enterHuntMode) this.huntedAt = this.channel.shared.clock.now;
  }

  transmit(): void {
    this.contents = NO_BYTES;
    this.txErrors = 0;
    this.fetched = { first: this.channel.transmitter.ring.current, closed: 0 };
    this.isStoppingGracefully = false;
    this.gatherFrame();
  }

  abortTransmit(): void {
    this.contents = undefined;
  }

  private get isInternalLoopback(): boolean {
    return this.registers.GSMR_L.has(GSMR_L.LOOPBACK);
  }

  private get lateCollisionBytes(): number {
    return this.registers.PSMR.has(PSMR.LCW) ? 56 : 64;
  }

  private get accessRules(): AccessRules {
    const { parameters } = this.channel;
    const mode = this.registers.PSMR;
    return {
      retryLimit: parameters.get(RET_LIM),
      persistence: parameters.get(P_PER),
      lateBytes: this.lateCollisionBytes,
      pausesBackoff: mode.has(PSMR.SBT),
      forcesCollision: mode.has(PSMR.FC),
      ignoresCarrier: mode.has(PSMR.FDE) || this.isInternalLoopback,
      isInternal: this.isInternalLoopback,
      withdraws: () => this.isStoppingGracefully || !this.contents,
    };
  }

  /** The port takes whole frames, so every ready buffer is fetched before the first bit leaves. */
  private gatherFrame(): void {
    const { transmitter } = this.channel;
    const { ring } = transmitter;
    const alreadyWaitedFor = this.contents!.length;
    while (this.fetchBuffer()) {
      if (ring.status & LAST) return this.send(this.completeFrame(ring.status));
      if (!ring.nextIsOwned) {
        return this.nextBufferIsDue.after((this.contents!.length - alreadyWaitedFor) * this.byteTime);
      }
      this.closeEarlierBuffer();
    }
    this.abortTransmit();
    transmitter.lineIsFree();
  }

  private closeEarlierBuffer(): void {
    this.fetched.closed++;
    this.channel.transmitter.closeBuffer();
  }

  private fetchBuffer(): boolean {
    const { transmitter } = this.channel;
    const before = this.contents!;
    const length = Math.min(transmitter.ring.length, MAX_TRANSMIT_BYTES - before.length);
    if (length < transmitter.ring.length) this.channel.warn(`a frame was cut off at ${MAX_TRANSMIT_BYTES} bytes`);
    const buffer = transmitter.fetch(0, length);
    if (!buffer) return false;
    this.contents = before.length === 0 ? buffer : joined(before, buffer);
    return true;
  }

  /** The bytes fetched so far would have left by now. */
  private continueOrUnderrun(): void {
    const { transmitter } = this.channel;
    if (!this.contents) return transmitter.lineIsFree();
    if (transmitter.ring.nextIsOwned) {
      this.closeEarlierBuffer();
      return this.gatherFrame();
    }
    this.txErrors |= TXBD.UN;
    const frame = withFcs(this.contents, 0);
    for (let i = this.contents.length; i < frame.length; i++) frame[i] ^= 0xff;
    this.send(frame);
  }

  private completeFrame(status: number): Uint8Array {
    const { parameters } = this.channel;
    let contents = this.contents!;
    const missing = parameters.get(MINFLR) - contents.length - (status & TXBD.TC ? FCS_BYTES : 0);
    if (status & TXBD.PAD && missing > 0) contents = joined(contents, allocate(missing).fill(parameters.get(PADS)));
    return status & TXBD.TC ? withFcs(contents, 0) : contents;
  }

  private send(frame: Uint8Array): void {
    // With FDE, LPB only lets the controller receive while it sends (27.15).
    const isExternalLoopback = this.registers.PSMR.has(PSMR.LPB) && !this.registers.PSMR.has(PSMR.FDE);
    if (this.isInternalLoopback || isExternalLoopback) this.loopedBack = copyOf(frame);
    const rules = this.accessRules;
    if (rules.isInternal && !rules.forcesCollision) return this.loopbackEnds.after(this.lineTimeOf(frame));
    this.port.send(frame, rules);
    this.checkCarrier();
  }

  private lineTimeOf(frame: Uint8Array): Ticks {
    return (PREAMBLE_BYTES + frame.length) * this.byteTime;
  }

  private checkCarrier(): void {
    if (this.port.busy && !this.port.hasCarrier && !this.isInternalLoopback) this.txErrors |= TXBD.CSL;
  }

  private finishFrame(result: SendResult = { deferred: false, retries: 0 }): void {
    const { transmitter } = this.channel;
    const { loopedBack } = this;
    if (this.contents) {
      if (result.failure === 'withdrawn') transmitter.ring.reopen(this.fetched.first, this.fetched.closed);
      else this.closeLastBuffer(result);
    }
    this.contents = this.loopedBack = undefined;
    if (loopedBack && !result.failure) this.receive(loopedBack, fcsOk(loopedBack), false);
    transmitter.lineIsFree();
  }

  private closeLastBuffer({ deferred, retries, failure }: SendResult): void {
    const { transmitter, events } = this.channel;
    let errors = this.txErrors;
    if (failure) errors = (errors & ~TXBD.CSL) | (failure === 'late-collision' ? TXBD.LC : TXBD.RL);
    else if (this.missesHeartbeat) errors |= TXBD.HB;
    if (errors & HALTING_ERRORS) transmitter.stop();
    else this.attachment.framesSent.value++;
    const retryCount = Math.min(retries, RETRY_COUNT.most) << RETRY_COUNT.shift;
    transmitter.closeBuffer(errors | retryCount | (deferred ? TXBD.DEF : 0));
    if (errors) events.raise(TXE);
  }

  /** A transceiver gives one after each frame, unless it is bypassed, has no link or runs in full duplex. */
  private get missesHeartbeat(): boolean {
    const mode = this.registers.PSMR;
    return mode.has(PSMR.HBC) && (this.isInternalLoopback || !this.port.hasCarrier || mode.has(PSMR.FDE));
  }

  private receive(frame: Uint8Array, intact: boolean, collided: boolean): void {
    const { receiver, parameters } = this.channel;
    const mode = this.registers.PSMR;
    if (!receiver.isRunning(this) || frame.length < ADDRESS_BYTES) return;
    if (this.channel.shared.clock.now - this.lineTimeOf(frame) < this.huntedAt) return;
    const recognised = recognisesAddress(parameters, mode.value, frame);
    const isShort = frame.length < parameters.get(MINFLR);
    const isRunt = isShort || (collided && frame.length - JAM_BYTES <= this.lateCollisionBytes);
    if ((!recognised && !mode.has(PSMR.PRO)) || (isRunt && !mode.has(PSMR.RSH))) return;

    const isLong = frame.length > parameters.get(MFLR);
    const damage = collided ? RXBD.CL : intact ? 0 : RXBD.CR;
    const report = (recognised ? 0 : RXBD.M) | (isLong ? RXBD.LG : 0) | (isShort ? RXBD.SH : 0) | damage;
    const kept = frame.subarray(0, Math.min(parameters.get(MFLR), parameters.get(recognised ? MAXD1 : MAXD2)));
    if (receiver.storeFrame(this.rxFormat, kept, frame.length, report)) {
      this.attachment.framesReceived.value++;
      if (damage === RXBD.CR) parameters.increment(CRCEC);
    } else {
      parameters.increment(DISFC);
      this.port.countDrop();
    }
  }
}

function joined(head: Uint8Array, tail: Uint8Array): Uint8Array {
  const bytes = allocate(head.length + tail.length);
  bytes.set(head);
  bytes.set(tail, head.length);
  return bytes;
}
