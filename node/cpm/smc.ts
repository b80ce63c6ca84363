// A serial management controller (manual, 30.2).
import { bit, field, type Register } from '../../sim/registers.js';
import { Channel, type ChannelLayout, type Mode, type Protocol } from './channel.js';
import { Opcode } from './opcodes.js';
import type { SharedParts } from './shared-parts.js';
import { SmcUart } from './smc-uart.js';
import { SmcGci } from './synchronous/smc-gci.js';
import { SmcTransparent } from './synchronous/smc-transparent.js';

const TEN = bit(14, 16);
const REN = bit(15, 16);
/** By SMCMR[SM]. */
const MODE_NAMES = ['GCI', 'reserved', 'UART', 'transparent'] as const;
/** By the mode's name. Each is made when firmware first enables its mode. */
const PROTOCOLS: Record<string, ((smc: Smc, SMCMR: Register) => Protocol) | undefined> = {
  GCI: (smc, SMCMR) => new SmcGci(smc, SMCMR),
  transparent: (smc, SMCMR) => new SmcTransparent(smc, SMCMR),
};
const GCI_OPCODES = [Opcode.gciTimeout, Opcode.resetBcsOrAbort];

export class Smc extends Channel {
  readonly uart: SmcUart;
  private readonly SMCMR: Register;
  private readonly protocols: Record<string, Protocol | undefined>;

  /** `sendCharacter` is whatever listens to the transmit pin. */
  constructor(shared: SharedParts, layout: ChannelLayout, sendCharacter: (character: number) => void) {
    super(shared, layout);
    this.SMCMR = shared.bank.add({ SMCMR: { offset: layout.offset, size: 2, write: () => this.configure() } }).SMCMR;
    this.uart = new SmcUart(this, this.SMCMR, sendCharacter);
    this.protocols = { UART: this.uart };
  }

  protected override carryOut(opcode: Opcode): boolean {
    return (GCI_OPCODES.includes(opcode) && this.mode.name === 'GCI') || super.carryOut(opcode);
  }

  protected get mode(): Mode {
    const name = MODE_NAMES[field(this.SMCMR.value, 10, 11, 16)];
    if (this.SMCMR.has(TEN | REN)) this.protocols[name] ??= PROTOCOLS[name]?.(this, this.SMCMR);
    const protocol = this.protocols[name];
    const diagnostic = field(this.SMCMR.value, 12, 13, 16);
    return { name, protocol, diagnostic, transmit: this.SMCMR.has(TEN), receive: this.SMCMR.has(REN) };
  }

  protected clearRegisters(): void {
    this.SMCMR.value = 0;
  }
}
