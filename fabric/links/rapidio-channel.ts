// Idles and periodic status symbols are not simulated, and a packet crosses whole with its start-of-packet. This
// channel makes each real, character by character, wherever a fault would make it matter.
import { allLanes, type LineEvent, lineEvent, LineEventKind } from '../../proto/line.js';
import { pairsOf } from '../../proto/rapidio/characters.js';
import type { Character } from '../../proto/rapidio/code-groups.js';
import { formatOf } from '../../proto/rapidio/frame.js';
import type { RapidIoSettings } from '../../proto/rapidio/settings.js';
import { drivenLanesOf, listenedLaneOf, trainedSignal, widthOf } from '../../proto/rapidio/signal.js';
import { type SymbolForm, symbolCharacters } from '../../proto/rapidio/symbol-forms.js';
import { hasBufStatus, NOP, Stype0, stype0Of } from '../../proto/rapidio/symbol.js';
import { copyOf, NO_BYTES } from '../../sim/bytes.js';
import type { Alarm, Scheduler } from '../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import { matchesPacket, matchingFunction } from '../matching.js';
import { Channel, type LineSink, type Undo } from './channel.js';
import { Columns, roundUp } from './columns.js';
import type { BitGaps } from './error-gaps.js';
import { type Filler, Fillers } from './fillers.js';
import type { ErrorStream } from './lane-errors.js';
import { IDLE_CYCLE, type LineCoder } from './line-coder.js';
import { LineWatcher } from './line-watcher.js';
import { NoisyLanes } from './noisy-lanes.js';
import { PacketInProgress } from './packet-in-progress.js';
import { withFlippedBit, withoutFunction0, withoutFunction1 } from './symbol-tampering.js';

const STATUSES_THAT_TRAIN = 7;
/** The ackID is not under the CRC. */
const UNPROTECTED_BITS = 6;

export class RapidIoChannel extends Channel {
  readonly watcher: LineWatcher;
  private readonly form: SymbolForm;
  private readonly columns: Columns;
  private readonly lanes: NoisyLanes;
  private readonly packet: PacketInProgress;
  private readonly fillers: Fillers;
  private readonly fillerDue: Alarm;
  private reverse!: RapidIoChannel;
  /** Whether the receiver can make sense of what is sent: the lanes reach it, and it does not run at another width. */
  legible = true;
  /** Events up to this time need no more than passing on. */
  private plainUntil: Ticks = NEVER;
  /** How many good statuses the receiver may be waiting for. */
  private statusesOwed = 0;
  private receiverTrains = false;
  /** An outside partner initialises the link itself: its periodic statuses are implied only after so many more. */
  private ownStatusesDue = 0;
  private readonly senderIsExternal: boolean;
  /** The receiver may have been left inside a packet, and must see the idle that follows. */
  private idleOwed = false;

  constructor(
    clock: Scheduler,
    settings: RapidIoSettings,
    receiver: LineSink,
    /** How long after leaving the sender a character passes here. */
    delay: Ticks,
    coder: LineCoder,
  ) {
    super(clock, trainedSignal(settings.lanes), receiver);
    this.senderIsExternal = settings.isExternal ?? false;
    this.watcher = new LineWatcher(settings);
    this.form = this.watcher.form;
    this.columns = new Columns(settings, delay);
    const onFlip = ({ lane, column, bit, gaps }: ErrorStream): void => {
      gaps.onFlip?.(this.columns.startOf(column), bit);
      this.bitErrors++;
      this.tap?.onFault?.('bit-error', { lane, column, bit });
    };
    this.lanes = new NoisyLanes(settings.lanes, coder, () => this.columns.at(clock.now), onFlip);
    this.packet = new PacketInProgress(this.form);
    this.fillers = new Fillers(this.columns);
    this.fillerDue = clock.alarm(() => {
      // Within a packet, the next symbol deals with whatever was due.
      if (this.packet.exists) return;
      this.passFillers(Infinity);
      this.plan();
    });
  }

  /** The other direction's signal tells which lane this one's receiver listens to, and when it is initialised. */
  pairWith(reverse: RapidIoChannel): void {
    this.reverse = reverse;
    reverse.reverse = this;
  }

  addBitErrors(gapsOn: (lane: number) => BitGaps, lane?: number): Undo {
    const undo = this.lanes.addBitErrors(gapsOn, lane);
    this.plan();
    return () => {
      undo();
      this.plan();
    };
  }

  protected override onChange(): void {
    this.plan();
  }

  protected override onSenderSignal(): void {
    this.watcher.onSignalChange();
    if (this.senderIsExternal) this.ownStatusesDue = STATUSES_THAT_TRAIN;
    this.packet.begin(NO_BYTES, 0, 'whole');
    this.onReceiverSignal();
    this.reverse.onReceiverSignal();
  }

  protected override onReceiverSignal(): void {
    const [width, present] = [widthOf(this.sentSignal), drivenLanesOf(this.heardSignal)];
    const [receiverWidth, lane] = [widthOf(this.reverse.sentSignal), listenedLaneOf(this.reverse.sentSignal)];
    const needed = width === 1 ? 1 << lane : allLanes(width);
    const widthsDiffer = width > 0 && receiverWidth > 0 && width !== receiverWidth;
    this.legible = present !== 0 && (present & needed) === needed && !widthsDiffer;
    this.lanes.restripe(width, lane, this.legible ? present : 0);
    this.columns.stripeOver(this.lanes.striped.length);
    this.fillers.sendsStatus = width > 0 && this.ownStatusesDue === 0;
    this.receiverTrains = true;
    this.statusesOwed = STATUSES_THAT_TRAIN;
    this.plan();
  }

  protected impair(event: LineEvent): void {
    const { packet, fillers } = this;
    const { time } = event;
    if (time > this.plainUntil) return this.impairSlowly(event);
    this.tap?.onSent?.(event);
    this.watcher.see(event);
    if (event.kind === LineEventKind.packetDelimiter) packet.begin(event.data, event.ackId, 'whole');
    else if (packet.exists) packet.advance(this.columns.wordsBetween(fillers.lastSymbolAt, time));
    fillers.lastSymbolAt = time;
    this.deliver(event);
  }

  private impairSlowly(event: LineEvent): void {
    const { packet, fillers, columns } = this;
    const { time } = event;
    const column = columns.at(time) - columns.perSymbol;
    if (packet.exists) packet.advance(columns.wordsBetween(fillers.lastSymbolAt, time));
    else this.passFillers(column);
    this.tap?.onSent?.(event);
    this.watcher.see(event);
    if (this.ownStatusesDue > 0) this.countOwnStatus(event.value);
    if (this.legible) this.passSymbol(event, column);
    else if (event.kind === LineEventKind.packetDelimiter) packet.begin(event.data, event.ackId, 'whole');
    fillers.lastSymbolAt = time;
    this.plan();
  }

  private countOwnStatus(bits: number): void {
    const isStatus = this.form.crcOk(bits) && stype0Of(this.form.decode(bits)) === Stype0.status;
    if (isStatus && --this.ownStatusesDue === 0) this.fillers.sendsStatus = true;
  }

  /** Passes the symbol that begins at `column`, and the stretch of any packet before it. */
  private passSymbol(event: LineEvent, column: number): void {
    const { packet } = this;
    const damagedData = this.damageToData(column);
    const isDropped = this.tamperWithPacket(event) === 'drop';
    const damagedSymbol = this.damageToSymbol(event, column);
    if (damagedData || damagedSymbol) this.oweStatus();
    const isSpelled = damagedData || damagedSymbol || packet.fate === 'spelled';
    const characters = isSpelled && [...packet.spell(damagedData), ...(damagedSymbol ?? [])];
    if (event.kind === LineEventKind.packetDelimiter) {
      packet.begin(event.data, event.ackId, isDropped ? 'dropped' : damagedSymbol ? 'spelled' : 'whole');
    }
    if (isDropped) event.data = NO_BYTES;
    if (characters) this.deliverCharacters(characters);
    if (!damagedSymbol) this.deliverSymbol(event);
  }

  /** What is heard of the stretch of packet that ends before this column, if that is not what was sent. */
  private damageToData(endColumn: number): Character[] | undefined {
    if (!this.packet.exists || !this.lanes.disturbsBefore(endColumn)) return undefined;
    const sent = this.packet.lastStretch();
    return this.lanes.damageTo(sent, endColumn - sent.length / this.lanes.striped.length);
  }

  /** The same for a symbol. */
  private damageToSymbol(event: LineEvent, column: number): Character[] | undefined {
    const tampered = this.tamperWithSymbol(event, column);
    if (!this.lanes.disturbsBefore(column + this.columns.perSymbol)) return tampered;
    const sent = tampered ?? symbolCharacters(this.form, event.value, event.kind === LineEventKind.packetDelimiter);
    return this.lanes.damageTo(sent, column) ?? tampered;
  }

  /** May replace the bytes of the packet that the event starts. */
  private tamperWithPacket(event: LineEvent): 'drop' | 'corrupt' | undefined {
    if (event.data.length === 0) return undefined;
    const tamper = this.strike((name) => matchesPacket(name, formatOf(event.data)?.type));
    if (tamper?.fault.kind === 'corrupt') {
      event.data = copyOf(event.data);
      event.checked = false;
      tamper.flipOneBit(event.data, UNPROTECTED_BITS);
    }
    return tamper?.fault.kind;
  }

  /** The characters that go in the symbol's place, if a fault strikes it. */
  private tamperWithSymbol({ value, kind }: LineEvent, column: number): Character[] | undefined {
    const { form } = this;
    const symbol = form.decode(value);
    const tamper = this.strike((name) => matchingFunction(name, symbol));
    if (!tamper) return undefined;
    const delimits = kind === LineEventKind.packetDelimiter;
    if (tamper.fault.kind === 'corrupt') return withFlippedBit(form, value, delimits, tamper);
    if (matchingFunction(tamper.fault.match, symbol) === 'stype1') {
      this.idleOwed = true;
      return symbolCharacters(form, form.encode(withoutFunction1(symbol)), false);
    }
    const rest = withoutFunction0(symbol, this.watcher.status, this.packet.exists);
    if (rest === undefined) return this.lanes.idles(column, form.words);
    return symbolCharacters(form, form.encode(rest), delimits);
  }

  private deliverSymbol(event: LineEvent): void {
    const stype0 = stype0Of(this.form.decode(event.value));
    // Once the link is up, any buf_status does what a status would.
    const paysOff = this.receiverTrains ? stype0 === Stype0.status : hasBufStatus(stype0);
    if (paysOff && this.statusesOwed > 0 && --this.statusesOwed === 0) this.receiverTrains = false;
    this.deliver(event);
  }

  private deliverCharacters(characters: Character[]): void {
    if (characters.length === 0) return;
    const lanes = this.lanes.striped.reduce((mask, lane) => mask | (1 << lane), 0);
    this.deliver(lineEvent(this.clock.now, LineEventKind.characters, lanes, pairsOf(characters)));
  }

  /** Hardware heals damage with its next periodic status, or with as many as link initialisation needs. */
  private oweStatus(): void {
    this.statusesOwed = this.receiverTrains ? STATUSES_THAT_TRAIN : 1;
  }

  /** Works out how long events may take the short way, and when a filler must be made real. */
  private plan(): void {
    const { lanes, packet, fillers } = this;
    // Errors in what was never on the line, such as a dropped packet, hit nothing.
    lanes.errors.skipTo(fillers.firstFree);
    const isWatchful = this.idleOwed || this.statusesOwed > 0 || this.tampers.some((tamper) => !tamper.spent);
    const isPlain = this.legible && !isWatchful && packet.fate === 'whole' && lanes.coder.inStep;
    this.plainUntil = isPlain ? this.columns.startOf(lanes.errors.nextColumn) : -1;
    // The alarm is set even within a packet, since the events that take the short way do not plan again.
    const filler = this.nextFiller(Infinity);
    this.fillerDue.at(filler ? Math.max(fillers.certainAt(filler), this.clock.now) : NEVER);
  }

  /** The next that matters. `limit` is the column at which a symbol is known to begin. */
  private nextFiller(limit: number): Filler | undefined {
    if (!this.legible) return undefined;
    const { lanes, fillers } = this;
    const open = fillers.firstOpen(this.clock.now);
    const column = Math.min(
      lanes.coder.inStep ? Math.max(lanes.errors.nextColumn, fillers.firstFree) : fillers.firstFree,
      this.idleOwed ? roundUp(open, this.columnsBetweenTellingIdles) : Infinity,
      this.statusMatters ? fillers.statusFrom(open).end - 1 : Infinity,
    );
    return Number.isSafeInteger(this.columns.startOf(column)) ? fillers.at(column, limit) : undefined;
  }

  /** Most of IDLE2 is data characters, which cannot be told from a packet's. */
  private get columnsBetweenTellingIdles(): number {
    return this.form.length === 'long' ? IDLE_CYCLE : 1;
  }

  private get statusMatters(): boolean {
    if (!this.fillers.sendsStatus) return false;
    if (this.statusesOwed > 0 && widthOf(this.reverse.sentSignal) > 0) return true;
    return this.tampers.some((tamper) => tamper.fault.match === 'status' && !tamper.spent);
  }

  /** Passes the fillers that matter, are certain by now, and end by the column `limit`. */
  private passFillers(limit: number): void {
    for (let filler; (filler = this.nextFiller(limit)); this.fillers.markPassed(filler)) {
      if (filler.end > limit || this.fillers.certainAt(filler) > this.clock.now) return;
      if (filler.kind === 'status') this.passPeriodicStatus(filler.column);
      else this.passIdleWord(filler.column);
    }
  }

  private passPeriodicStatus(column: number): void {
    const event = lineEvent(this.clock.now, LineEventKind.controlSymbol, this.form.encode(this.watcher.status | NOP));
    this.tap?.onSent?.(event);
    this.passSymbol(event, column);
  }

  private passIdleWord(column: number): void {
    const sent = this.lanes.idles(column, 1);
    const damaged = this.lanes.damageTo(sent, column);
    const isOwed = this.idleOwed && column % this.columnsBetweenTellingIdles === 0;
    if (damaged) this.oweStatus();
    if (damaged || isOwed) this.deliverCharacters(damaged ?? sent);
    if (isOwed) this.idleOwed = false;
  }
}
