// A serial communications controller (manual, chapter 21).
import { bit, field, type Register } from '../../sim/registers.js';
import { Channel, type ChannelLayout, type Mode, Opcode, type Protocol, type SharedParts } from './channel.js';
import { addToHashTable } from './ethernet-filter.js';
import { type EthernetAttachment, SccEthernet } from './scc-ethernet.js';

const ENR = bit(26);
const ENT = bit(27);
const TRX_OR_TTX = bit(19) | bit(20);
const TOD = bit(0, 16);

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

export class Scc extends Channel {
  private readonly registers: Record<'GSMR_L' | 'GSMR_H' | 'PSMR' | 'TODR' | 'DSR', Register>;
  /** By the mode's name. */
  private readonly protocols: Record<string, Protocol | undefined>;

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
      },
      layout.offset,
    );
    this.protocols = { Ethernet: new SccEthernet(this, this.registers, ethernet) };
  }

  protected override carryOut(opcode: Opcode): boolean {
    if (opcode === Opcode.gracefulStopTx) this.transmitter.stopGracefully();
    else if (opcode === Opcode.setGroupAddress) addToHashTable(this.parameters);
    else return super.carryOut(opcode);
    return true;
  }

  protected get mode(): Mode {
    const { GSMR_L, GSMR_H } = this.registers;
    const name = GSMR_H.has(TRX_OR_TTX) ? 'transparent' : (MODE_NAMES[field(GSMR_L.value, 28, 31)] ?? 'reserved');
    const diagnostic = field(GSMR_L.value, 24, 25);
    return { name, protocol: this.protocols[name], diagnostic, transmit: GSMR_L.has(ENT), receive: GSMR_L.has(ENR) };
  }

  protected clearRegisters(): void {
    for (const register of Object.values(this.registers)) register.value = register.spec.reset ?? 0;
  }
}
