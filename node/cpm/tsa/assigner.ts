// The time-slot assigner's registers and SI RAM (manual, 20.2). docs/cpm-synchronous.md says what is modelled.
import { bit, field, type Register } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { SECOND } from '../../../sim/time.js';
import type { Channel } from '../channel.js';
import type { Side } from '../clocks.js';
import type { SharedParts } from '../shared-parts.js';
import type { Unit } from '../unit.js';
import { Highway, type Placed } from './highway.js';
import { ENTRY, RouteTable } from './route-table.js';
import { type Assigner, lastLevelIn, type Routing, Tap } from './tap.js';

const SIMODE_OFFSET = 0xae0;
const SICR_OFFSET = 0xaec;
const SIRAM_OFFSET = 0xc00;
const ENTRIES_PER_SIDE = 64;
const ENTRIES_PER_HALF = 32;

const ENA = bit(5, 8);
const RDM = { dynamic: bit(7, 8), reserved: bit(6, 8) };
const DSC = bit(24);
/** Set for IDL, whose grant is a pin, and clear for SCIT, whose grant is a bit of the frame. */
const GM = bit(29);
enum Sdm {
  normal,
  echo,
  loopback,
  loopbackControl,
}

/** `shadow` is the side's bit in SICMR and SISTR, `delay` its field in SIMODE, and `shift` its place in SIRP. */
const SIDES = {
  rx: { firstEntry: 0, shadow: bit(0, 8), delay: 22, shift: 0 },
  tx: { firstEntry: ENTRIES_PER_SIDE, shadow: bit(1, 8), delay: 30, shift: 16 },
};
const POINTER_VALID = 0x20;
const CSEL: Record<string, number> = { SCC2: 2, SCC3: 3, SMC1: 5, SMC2: 6, grant: 7 };
/** SICR[GRx], by CSEL. */
const GR: Record<number, number | undefined> = { [CSEL.SCC2]: bit(16), [CSEL.SCC3]: bit(8) };
/** The frame sync comes from outside the chip. This is its rate on T1, E1, IDL and GCI. */
const SYNC_HERTZ = 8000;

export class TimeSlotAssigner implements Assigner, Unit {
  readonly layout = { name: 'the time-slot assigner' };
  private readonly registers: Record<'SIGMR' | 'SISTR' | 'SICMR' | 'SIRP', Register>;
  private readonly SIRAM: Register[];
  private readonly highway: Highway;
  private readonly taps: Tap[];
  private readonly swap: Alarm;
  /** The grant bit, as a station last sent it. */
  private grant = 1;
  private cached?: Routing & { readonly SIMODE: number };

  constructor(
    private readonly shared: SharedParts,
    private readonly channels: readonly Channel[],
  ) {
    const { bank, clock } = shared;
    this.registers = bank.add({
      SIGMR: { offset: 0xae4, size: 1, writable: 0x07, write: () => this.onModeWritten() },
      SISTR: { offset: 0xae6, size: 1, writable: 0 },
      SICMR: { offset: 0xae7, size: 1, writable: 0xc0, write: () => this.planSwap() },
      SIRP: { offset: 0xaf0, writable: 0, read: () => this.pointer('tx') | this.pointer('rx') },
    });
    const write = (): void => void (this.registers.SIGMR.has(ENA) && this.reroute());
    this.SIRAM = Array.from(
      { length: 2 * ENTRIES_PER_SIDE },
      (_, index) => bank.add({ SIRAM: { offset: SIRAM_OFFSET + 4 * index, write } }).SIRAM,
    );
    this.highway = new Highway(shared, (placed) => this.receive(placed));
    this.taps = channels.map(({ line, layout }) => (line.timeSlots = new Tap(clock, this, line, CSEL[layout.name])));
    this.swap = clock.alarm(() => this.swapTables());
  }

  get routing(): Routing | undefined {
    if (!this.registers.SIGMR.has(ENA)) return undefined;
    const { SIMODE } = this;
    if (this.cached?.SIMODE !== SIMODE) {
      const hertz = this.highway.port.settings.hertz / (SIMODE & DSC ? 2 : 1);
      const bitsBetweenSyncs = Math.max(1, Math.round(hertz / SYNC_HERTZ));
      const table = (side: Side): RouteTable =>
        new RouteTable(this.entriesOf(side), bitsBetweenSyncs, field(SIMODE, SIDES[side].delay, SIDES[side].delay + 1));
      this.cached = { SIMODE, bitTicks: SECOND / hertz, rx: table('rx'), tx: table('tx') };
    }
    return this.cached;
  }

  /** CPCR[RST] spares the serial interface. */
  reset(): void {}

  drive(placed: Placed): void {
    const { diagnostic } = this;
    if (diagnostic === Sdm.normal || diagnostic === Sdm.loopback) this.highway.send(placed);
    this.distribute(placed, true);
  }

  grants(select: number): boolean {
    if (this.grant === 1 || this.SIMODE & GM || this.diagnostic !== Sdm.normal) return true;
    const isMarked = this.routing?.rx.slotsOf(CSEL.grant).bitsPerFrame;
    return !isMarked || !(this.shared.bank.read(SICR_OFFSET, 4)! & (GR[select] ?? 0));
  }

  private receive(placed: Placed): void {
    const { routing } = this;
    if (!routing) return;
    if (this.diagnostic === Sdm.echo) this.highway.send(placed);
    this.distribute(placed, false);
    const grant = lastLevelIn(placed, routing, CSEL.grant) ?? this.grant;
    if (grant === this.grant) return;
    this.grant = grant;
    for (const { line } of this.channels) if (line.isMultiplexed) line.onGrantChange();
  }

  /** A slot in loopback hears this chip's transmitter, and any other hears the link. */
  private distribute(placed: Placed, isOwn: boolean): void {
    const { routing } = this;
    if (!routing) return;
    const { rx, tx } = routing;
    const loopsAll = this.diagnostic >= Sdm.loopback;
    const loopsSome = [rx, tx].some(({ entries }) => entries.some((entry) => entry & ENTRY.LOOP));
    if (isOwn && !loopsAll && !loopsSome) return;
    const isHeard = (position: number): boolean => isOwn === (loopsAll || rx.loopsAt(position) || tx.loopsAt(position));
    for (const tap of this.taps) tap.receive(placed, routing, isHeard);
  }

  private get SIMODE(): number {
    return this.shared.bank.read(SIMODE_OFFSET, 4)!;
  }

  private get diagnostic(): Sdm {
    return field(this.SIMODE, 20, 21);
  }

  private get isDynamic(): boolean {
    return this.registers.SIGMR.has(RDM.dynamic);
  }

  /** Of the side's table in use, among the side's entries. */
  private firstEntryOf(side: Side): number {
    return this.isDynamic && this.registers.SISTR.has(SIDES[side].shadow) ? ENTRIES_PER_HALF : 0;
  }

  private entriesOf(side: Side): number[] {
    const first = SIDES[side].firstEntry + this.firstEntryOf(side);
    const room = this.isDynamic ? ENTRIES_PER_HALF : ENTRIES_PER_SIDE;
    const all = this.SIRAM.slice(first, first + room).map(({ value }) => value);
    const last = all.findIndex((entry) => entry & ENTRY.LST);
    const entries = last < 0 ? all : all.slice(0, last + 1);
    if (last < 0) this.shared.warn(`no entry of the SI RAM's ${side === 'rx' ? 'Rx' : 'Tx'} table has LST`);
    if (side === 'rx' && entries.some((entry) => entry & ENTRY.SWTR)) {
      this.shared.warn('SIRAM[SWTR] is not modelled: every station on a highway hears all the others');
    }
    return entries;
  }

  private onModeWritten(): void {
    const { SIGMR, SISTR } = this.registers;
    if (SIGMR.has(RDM.reserved)) this.shared.warn('SIGMR[RDM] has a reserved value');
    if (!SIGMR.has(ENA)) {
      SISTR.value = 0;
      this.grant = 1;
    }
    this.reroute();
    this.planSwap();
  }

  private reroute(): void {
    this.cached = undefined;
    for (const channel of this.channels) if (channel.line.isMultiplexed) channel.configure();
  }

  private planSwap(): void {
    const { routing } = this;
    if (!routing || !this.isDynamic || this.registers.SICMR.value === 0) return this.swap.cancel();
    const frameTicks = Math.max(routing.rx.period, routing.tx.period) * routing.bitTicks;
    this.swap.at(Math.ceil((Math.floor(this.shared.clock.now / frameTicks) + 1) * frameTicks));
  }

  private swapTables(): void {
    const { SICMR, SISTR } = this.registers;
    SISTR.value ^= SICMR.value;
    SICMR.value = 0;
    this.reroute();
  }

  /** The side's half of SIRP. Entries 32 to 63 show in its upper byte (table 20-10). */
  private pointer(side: Side): number {
    const { routing } = this;
    if (!routing) return 0;
    const inTable = routing[side].indexAt(Math.floor(this.shared.clock.now / routing.bitTicks)) ?? 0;
    const index = this.firstEntryOf(side) + inTable;
    return (POINTER_VALID | (index % ENTRIES_PER_HALF)) << (SIDES[side].shift + (index < ENTRIES_PER_HALF ? 0 : 8));
  }
}
