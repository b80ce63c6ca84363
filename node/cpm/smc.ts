// A serial management controller (manual, 30.2).
import { bit, field, type Register } from '../../sim/registers.js';
import { Channel, type ChannelLayout, type Mode, type SharedParts } from './channel.js';
import { SmcUart } from './smc-uart.js';

const TEN = bit(14, 16);
const REN = bit(15, 16);
/** By SMCMR[SM]. */
const MODE_NAMES = ['GCI', 'reserved', 'UART', 'transparent'] as const;

export class Smc extends Channel {
  readonly uart: SmcUart;
  private readonly SMCMR: Register;

  /** `sendCharacter` is whatever listens to the transmit pin. */
  constructor(shared: SharedParts, layout: ChannelLayout, sendCharacter: (character: number) => void) {
    super(shared, layout);
    this.SMCMR = shared.bank.add({ SMCMR: { offset: layout.offset, size: 2, write: () => this.configure() } }).SMCMR;
    this.uart = new SmcUart(this, this.SMCMR, sendCharacter);
  }

  protected get mode(): Mode {
    const name = MODE_NAMES[field(this.SMCMR.value, 10, 11, 16)];
    const protocol = name === 'UART' ? this.uart : undefined;
    const diagnostic = field(this.SMCMR.value, 12, 13, 16);
    return { name, protocol, diagnostic, transmit: this.SMCMR.has(TEN), receive: this.SMCMR.has(REN) };
  }

  protected clearRegisters(): void {
    this.SMCMR.value = 0;
  }
}
