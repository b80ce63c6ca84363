// The transceiver of an outside RapidIO partner: it trains the lanes and gives each character its line time.
// The link protocol is the partner's own. docs/external.md describes the stream.
import { type Connector, type LineEvent, lineEvent, LineEventKind } from '../../proto/line.js';
import { charactersIn, lanesIn, pairsOf } from '../../proto/rapidio/characters.js';
import { type Character, INVALID } from '../../proto/rapidio/code-groups.js';
import { ackIdOf } from '../../proto/rapidio/frame.js';
import { Training } from '../../proto/rapidio/port/training.js';
import { type RapidIoSettings, wordTime } from '../../proto/rapidio/settings.js';
import { widthOf } from '../../proto/rapidio/signal.js';
import { SYMBOL_FORMS, type SymbolForm } from '../../proto/rapidio/symbol-forms.js';
import { Cause, parameter1Of, Stype0, stype0Of, Stype1, stype1Of } from '../../proto/rapidio/symbol.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { Queue } from '../../sim/queue.js';
import { hex } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { type Adapter, type Partner, StreamError } from './adapter.js';
import { type FramedSymbol, Framer } from './framer.js';
import { Speller } from './speller.js';

// The pairs of bytes that are no characters. The first has the width as its value.
const WIDTH = 0x8000;
const TICK = 0x8100;
const MOST_WAITING_SYMBOLS = 16_384;

export class RapidIoAdapter implements Adapter {
  ticksOwed = 0;
  /** Lanes in use, once both ends are initialised. Otherwise 0. */
  private width = 0;
  /** What the partner sends before the first training waits for it. In a later outage it is lost. */
  private hasTrained = false;
  private isInPacket = false;
  private flagsByte?: number;
  private speller: Speller;
  private readonly form: SymbolForm;
  private readonly framer: Framer;
  private readonly training: Training;
  private readonly waiting = new Queue<FramedSymbol>();
  private readonly symbolEnds: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly connector: Connector<RapidIoSettings>,
    private readonly partner: Partner,
  ) {
    this.form = SYMBOL_FORMS[connector.settings.symbols];
    this.speller = new Speller(this.form);
    this.framer = new Framer(this.form, {
      onBurst: (symbols) => this.enqueue(symbols),
      onMisplaced: (reason) => {
        connector.status.invalidCharacters++;
        partner.warn(reason, `the partner sent ${reason}`);
      },
    });
    this.symbolEnds = clock.alarm(() => this.finishSymbol());
    const leftToPartner = (): void => {};
    this.training = new Training(clock, connector, {
      onWidth: () => this.followTraining(),
      onSignalLost: leftToPartner,
      sendStatus: leftToPartner,
      onLinkUp: leftToPartner,
    });
    connector.listen((event) => this.receive(event));
  }

  get isFull(): boolean {
    return this.waiting.length >= MOST_WAITING_SYMBOLS;
  }

  get isSending(): boolean {
    return this.symbolEnds.isSet;
  }

  take(bytes: Uint8Array): void {
    for (const byte of bytes) {
      const { flagsByte } = this;
      this.flagsByte = flagsByte === undefined ? byte : undefined;
      if (flagsByte !== undefined) this.takePair((flagsByte << 8) | byte);
    }
  }

  tick(): void {
    this.ticksOwed++;
    this.write([TICK]);
  }

  private takePair(pair: number): void {
    if (pair === TICK) this.ticksOwed = Math.max(this.ticksOwed - 1, 0);
    else if (pair <= (INVALID | 0xff)) this.framer.take(pair);
    else throw new StreamError(`it sent ${hex(pair, 4)}; a character is two bytes, and the first is 0, 1 or 2`);
  }

  private enqueue(symbols: FramedSymbol[]): void {
    if (this.hasTrained && this.width === 0) return this.lose(symbols);
    for (const symbol of symbols) this.waiting.push(symbol);
    this.planSymbol();
  }

  private lose(symbols: FramedSymbol[]): void {
    this.connector.status.dropped += symbols.filter(({ packet }) => packet).length;
  }

  private planSymbol(): void {
    if (this.width === 0 || this.symbolEnds.isSet || this.waiting.length === 0) return;
    const word = wordTime(this.connector.settings, this.width);
    this.symbolEnds.at((Math.ceil(this.clock.now / word) + this.waiting.peek()!.wordsBefore + this.form.words) * word);
  }

  private finishSymbol(): void {
    const symbol = this.waiting.shift()!;
    const kind = symbol.delimitsPacket ? LineEventKind.packetDelimiter : LineEventKind.controlSymbol;
    const data = symbol.packet?.length ? Uint8Array.from(symbol.packet) : NO_BYTES;
    const ackId = data.length > 0 ? ackIdOf(data, this.form) : 0;
    this.count(symbol);
    this.connector.send(lineEvent(this.clock.now, kind, symbol.bits, data, ackId));
    this.planSymbol();
  }

  /** The partner's counters, as far as its symbols show them. */
  private count({ bits, delimitsPacket, packet }: FramedSymbol): void {
    const { status } = this.connector;
    const wasInPacket = this.isInPacket;
    if (delimitsPacket) this.isInPacket = packet !== undefined;
    if (!this.form.crcOk(bits)) return;
    const symbol = this.form.decode(bits);
    const [stype0, stype1] = [stype0Of(symbol), stype1Of(symbol)];
    if (wasInPacket && (stype1 === Stype1.startOfPacket || stype1 === Stype1.endOfPacket)) status.packets++;
    if (stype1 === Stype1.linkRequest) status.linkRequests++;
    if (stype0 === Stype0.packetRetry) status.retries++;
    if (stype0 !== Stype0.packetNotAccepted) return;
    status.notAccepted++;
    if ([Cause.packetCrc, Cause.controlSymbolCrc].includes(parameter1Of(symbol))) status.crcErrors++;
  }

  private receive(event: LineEvent): void {
    const { lanes } = this.training;
    if (event.kind === LineEventKind.signal) {
      lanes.onSignal(event.value);
      return this.followTraining();
    }
    if (this.width > 0) this.write(this.speller.spell(event));
    if (event.kind === LineEventKind.characters) lanes.check(charactersIn(event.data), lanesIn(event.value));
  }

  /** The partner is told only when the far end can hear it too, so that none of its first symbols is lost. */
  private followTraining(): void {
    const { width } = this.training;
    const { status, signal } = this.connector;
    if (width === this.width || (width > 0 && widthOf(signal) === 0)) return;
    this.width = status.lanes = width;
    status.state = width > 0 ? 'up' : 'down';
    this.write([WIDTH | width]);
    if (width > 0) {
      status.trainings++;
      this.hasTrained = true;
      return this.planSymbol();
    }
    this.symbolEnds.cancel();
    while (this.waiting.length > 0) this.lose([this.waiting.shift()!]);
    this.isInPacket = false;
    this.speller = new Speller(this.form);
  }

  private write(characters: Character[]): void {
    this.partner.write(pairsOf(characters));
  }
}
