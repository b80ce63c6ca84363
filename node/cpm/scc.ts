// A serial communications controller (manual, chapter 21).
import { bitsOf } from '../../proto/serial/burst.js';
import { bit, field, type Register } from '../../sim/registers.js';
import { SerialAtm } from './atm/serial-atm.js';
import { Channel, type ChannelLayout, type Mode, type Protocol } from './channel.js';
import type { Side } from './clocks.js';
import { addToHashTable } from './ethernet-filter.js';
import { AsyncHdlc } from './hdlc/async-hdlc.js';
import { LOCALTALK_POSTAMBLE_BITS, SccHdlc } from './hdlc/scc-hdlc.js';
import { HighSpeedIrda } from './irda/high-speed.js';
import { Infrared } from './irda/infrared.js';
import { DIAGNOSTIC, type SideFormat } from './line.js';
import { Encoding, INVERTED, isReserved } from './line-coding.js';
import { Opcode } from './opcodes.js';
import { MRBLR } from './receiver.js';
import { type EthernetAttachment, SccEthernet } from './scc-ethernet.js';
import type { SharedParts } from './shared-parts.js';
import { SccBisync } from './synchronous/scc-bisync.js';
import { SccTransparent } from './synchronous/scc-transparent.js';
import { SccUart } from './uart/scc-uart.js';

const ENR = bit(26);
const ENT = bit(27);
const TOD = bit(0, 16);
const GSMR_H = { CDP: bit(21), CTSP: bit(22), TFL: bit(25), RFW: bit(26), RTSM: bit(30) };

/** Each side's bit in GSMR_H for transparent mode, and its fields in GSMR_L by their first bits. */
const SIDES = {
  rx: { transparent: bit(19), invert: bit(6), clockRate: 16, encoding: 18 },
  tx: { transparent: bit(20), invert: bit(7), clockRate: 14, encoding: 21 },
};
/** By GSMR_L[TDCR] and [RDCR]. */
const CLOCKS_PER_BIT = [1, 8, 16, 32];
/** By GSMR_L[TPL] and [TPP]. */
const PREAMBLE_BYTES = [0, 1, 2, 4, 6, 8, 16, 0];
const PREAMBLE_PATTERNS = [0x00, 0x55, 0xaa, 0xff];

/** By GSMR_L[MODE]. */
const MODE_NAMES: Record<number, string | undefined> = {
  0x0: 'HDLC',
  0x2: 'AppleTalk',
  0x4: 'UART',
  0x6: 'asynchronous HDLC',
  0x8: 'BISYNC',
  0xa: 'QMC',
  0xc: 'Ethernet',
};

/** By the mode's name. Each is made when firmware first enables its mode. */
const PROTOCOLS: Record<string, ((scc: Scc) => Protocol) | undefined> = {
  BISYNC: (scc) => new SccBisync(scc),
  transparent: (scc) => new SccTransparent(scc),
  ATM: (scc) => scc.atm,
  HDLC: (scc) => new SccHdlc(scc),
  AppleTalk: (scc) => new SccHdlc(scc, LOCALTALK_POSTAMBLE_BITS),
  UART: (scc) => new SccUart(scc),
  'asynchronous HDLC': (scc) => new AsyncHdlc(scc),
  'high-speed IrDA': (scc) => new HighSpeedIrda(scc, scc.infrared!),
};

export class Scc extends Channel {
  readonly registers: Record<'GSMR_L' | 'GSMR_H' | 'PSMR' | 'TODR' | 'DSR' | 'SCCS', Register>;
  /** Only SCC2 has one. */
  readonly infrared?: Infrared;
  /** By the mode's name. */
  private readonly protocols: Record<string, Protocol | undefined>;
  private serialAtm?: SerialAtm;
  /** This can outlast a busy transmitter, since some protocols pause within a frame. */
  private isSending = false;

  constructor(shared: SharedParts, layout: ChannelLayout, ethernet: EthernetAttachment) {
    super(shared, layout);
    const configure = (): void => this.configure();
    this.registers = shared.bank.add(
      {
        GSMR_L: { offset: 0x0, write: configure },
        GSMR_H: { offset: 0x4, write: configure },
        PSMR: { offset: 0x8, size: 2, write: configure },
        TODR: { offset: 0xc, size: 2, writable: 0, write: (value) => value & TOD && this.transmitter.sendIfReady() },
        DSR: { offset: 0xe, size: 2, reset: 0x7e7e },
        SCCS: { offset: 0x17, size: 1, writable: 0, read: () => this.lineStatus },
      },
      layout.offset,
    );
    if (layout.name === 'SCC2') this.infrared = new Infrared(this);
    this.protocols = { Ethernet: new SccEthernet(this, this.registers, ethernet) };
  }

  /** It takes commands before its mode is chosen. */
  get atm(): SerialAtm {
    return (this.serialAtm ??= new SerialAtm(this));
  }

  /** The bits that go before each frame of a synchronous protocol. */
  get preamble(): Uint8Array {
    const { value } = this.registers.GSMR_L;
    return bitsOf(new Uint8Array(PREAMBLE_BYTES[field(value, 8, 10)]).fill(PREAMBLE_PATTERNS[field(value, 11, 12)]));
  }

  /** Flags or syncs go between frames instead of ones, and RTS stays asserted. */
  get fillsBetweenFrames(): boolean {
    return this.registers.GSMR_H.has(GSMR_H.RTSM);
  }

  /** CTS is negated, and is meant to last for the whole frame. */
  get hasLostCts(): boolean {
    return !this.line.clearToSend && !this.registers.GSMR_H.has(GSMR_H.CTSP);
  }

  get hasLostCd(): boolean {
    return !this.line.carrierDetect && !this.registers.GSMR_H.has(GSMR_H.CDP);
  }

  fifoBytes(side: Side): number {
    const whole = this.layout.name === 'SCC2' ? 32 : 16;
    if (side === 'tx') return this.registers.GSMR_H.has(GSMR_H.TFL) ? 1 : whole;
    return this.registers.GSMR_H.has(GSMR_H.RFW) ? whole / 4 : whole;
  }

  /** A protocol says when it starts and stops sending, and RTS follows. */
  showSending(isSending: boolean): void {
    this.isSending = isSending && this.transmitter.isEnabled;
    this.line.requestToSend(this.transmitter.isEnabled && (isSending || this.fillsBetweenFrames));
  }

  override configure(): void {
    this.line.format = { rx: this.formatOf('rx'), tx: this.formatOf('tx') };
    super.configure();
    if (!this.transmitter.isBusy) this.showSending(this.isSending);
    if (this.isEnabled) this.warnOfMistakes();
  }

  override command(opcode: Opcode, cpcr = 0): boolean {
    return opcode === Opcode.atm ? this.atm.runCommand(cpcr) : super.command(opcode);
  }

  override reset(): void {
    super.reset();
    this.serialAtm?.reset();
  }

  protected override carryOut(opcode: Opcode): boolean {
    if (opcode === Opcode.gracefulStopTx) this.transmitter.stopGracefully();
    else if (opcode === Opcode.setGroupAddress) addToHashTable(this.parameters);
    else if (opcode !== Opcode.resetBcsOrAbort) return super.carryOut(opcode);
    return true;
  }

  protected get mode(): Mode {
    const { GSMR_L } = this.registers;
    return {
      ...this.modeOf('tx'),
      receiving: this.modeOf('rx'),
      diagnostic: field(GSMR_L.value, 24, 25) | (this.infrared?.isLoopedBack ? DIAGNOSTIC.loopback : 0),
      transmit: GSMR_L.has(ENT),
      receive: GSMR_L.has(ENR),
    };
  }

  protected clearRegisters(): void {
    for (const register of Object.values(this.registers)) register.reset();
    this.infrared?.reset();
  }

  private get isEnabled(): boolean {
    return this.registers.GSMR_L.has(ENT | ENR);
  }

  private warnOfMistakes(): void {
    const { rx, tx } = this.line.format;
    if (isReserved(rx.coding) || isReserved(tx.coding)) {
      this.warn('GSMR_L[RENC] or [TENC] has a reserved value, which is taken as NRZ');
    }
    const speed = this.infrared?.speed;
    if (speed && speed.mode !== this.modeNameOf('tx')) {
      this.warn(`IrDA at ${speed.name} speed (IRMODE[MOD]) does not work with ${this.modeNameOf('tx')} mode`);
    } else if (speed?.name === 'middle' && field(this.registers.GSMR_L.value, 18, 20) !== Number(Encoding.nrzi)) {
      this.warn('IrDA at middle speed needs GSMR_L[RENC] = NRZI, and is run as if it were');
    }
  }

  private modeOf(side: Side): Pick<Mode, 'name' | 'protocol'> {
    const name = this.modeNameOf(side);
    if (this.isEnabled) this.protocols[name] ??= PROTOCOLS[name]?.(this);
    return { name, protocol: this.protocols[name] };
  }

  private modeNameOf(side: Side): string {
    const isTransparent = (each: Side): boolean => this.registers.GSMR_H.has(SIDES[each].transparent);
    if (isTransparent(side) && this.infrared?.speed?.name === 'high') return 'high-speed IrDA';
    if (isTransparent('rx') && isTransparent('tx') && this.parameters.get(MRBLR) === 0) return 'ATM';
    if (isTransparent(side)) return 'transparent';
    return MODE_NAMES[field(this.registers.GSMR_L.value, 28, 31)] ?? 'reserved';
  }

  private formatOf(side: Side): SideFormat {
    const { value } = this.registers.GSMR_L;
    const { invert, clockRate, encoding } = SIDES[side];
    const wired = {
      clocksPerBit: CLOCKS_PER_BIT[field(value, clockRate, clockRate + 1)],
      coding: field(value, encoding, encoding + 2) | (value & invert ? INVERTED : 0),
    };
    return this.infrared?.formatFor(wired) ?? wired;
  }
}
