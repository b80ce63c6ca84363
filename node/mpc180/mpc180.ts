// The MPC180 security processor: its execution units at the addresses of the manual's Table 3-1.
import { readUint32, writeUint32 } from '../../sim/bytes.js';
import type { Random } from '../../sim/random.js';
import type { AccessSize } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { BusDevice, DmaBus, DmaPeripheral, PendingAccess } from '../memory/device.js';
import { Arc4Unit } from './arc4-unit.js';
import { BusInterface } from './bus-interface.js';
import { DesUnit } from './des-unit.js';
import { DigestUnit } from './digest-unit.js';
import { PublicKeyUnit } from './public-key/unit.js';
import { RandomUnit } from './random-unit.js';
import { type Mpc180Context, type Unit, UNIT_BYTES } from './unit.js';

/** The chip decodes twelve address lines, which select a word. */
export const MPC180_BYTES = 0x4000;

export class Mpc180 implements BusDevice, DmaBus {
  /** In order of address. */
  private readonly map: { name: string; unit: Unit }[];
  private readonly busInterface: BusInterface;

  constructor(context: Mpc180Context, random: Random) {
    const resetChip = (): void => this.map.forEach(({ unit }) => unit.reset());
    // Whenever a unit has finished something, the bus interface may have words to move.
    const clock: Clock = {
      get now() {
        return context.clock.now;
      },
      alarm: (fire) =>
        context.clock.alarm(() => {
          fire();
          this.busInterface.pump();
        }),
    };
    this.busInterface = new BusInterface(context, resetChip, (line) => ({
      DEU: new DesUnit({ ...context, clock, interrupt: line('DEU') }),
      AFEU: new Arc4Unit({ ...context, clock, interrupt: line('AFEU') }),
      MDEU: new DigestUnit({ ...context, clock, interrupt: line('MDEU') }),
      RNG: new RandomUnit({ ...context, clock }, random),
      PKEU: new PublicKeyUnit({ ...context, clock, interrupt: line('PKEU') }),
    }));
    const { units } = this.busInterface;
    this.map = [
      { name: 'digest unit (MDEU)', unit: units.MDEU },
      { name: 'DES unit (DEU)', unit: units.DEU },
      { name: 'ARC4 unit (AFEU)', unit: units.AFEU },
      { name: 'random number generator (RNG)', unit: units.RNG },
      { name: 'bus interface (EBI)', unit: this.busInterface },
      { name: 'public key unit (PKEU)', unit: units.PKEU },
    ];
  }

  /** The DREQ pins, and the buffers behind them. */
  get peripheral(): DmaPeripheral {
    return this.busInterface;
  }

  read(offset: number, size: AccessSize): number | undefined | PendingAccess {
    return this.unitFor(offset, size)?.delayRead?.(offset % UNIT_BYTES) ?? this.readAtOnce(offset, size);
  }

  write(offset: number, size: AccessSize, value: number): boolean {
    const unit = this.unitFor(offset, size);
    const found = unit?.write(offset % UNIT_BYTES, value) ?? false;
    if (!found) unit?.onAddressError?.();
    this.busInterface.pump();
    return found;
  }

  // For another bus master, by offset. What would give the core a warning is a bus error.

  readBytes(offset: number, into: Uint8Array): boolean {
    for (let at = 0; at < into.length; at += 4) {
      const word = at + 4 <= into.length ? this.readAtOnce(offset + at, 4) : undefined;
      if (word === undefined) return false;
      writeUint32(into, at, word);
    }
    return true;
  }

  writeBytes(offset: number, from: Uint8Array): boolean {
    for (let at = 0; at < from.length; at += 4) {
      if (at + 4 > from.length || !this.write(offset + at, 4, readUint32(from, at))) return false;
    }
    return true;
  }

  nameAt(offset: number): string {
    return `MPC180 ${this.map[Math.floor(offset / UNIT_BYTES)]?.name ?? 'reserved space'}`;
  }

  private readAtOnce(offset: number, size: AccessSize): number | undefined {
    const unit = this.unitFor(offset, size);
    const value = unit?.read(offset % UNIT_BYTES);
    if (value === undefined) unit?.onAddressError?.();
    this.busInterface.pump();
    return value;
  }

  /** The chip has no byte lanes (Table 2-1), so only whole words reach a unit. */
  private unitFor(offset: number, size: AccessSize): Unit | undefined {
    return size === 4 && offset % 4 === 0 ? this.map[Math.floor(offset / UNIT_BYTES)]?.unit : undefined;
  }
}
