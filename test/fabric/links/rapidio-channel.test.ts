import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ErrorGaps } from '../../../fabric/links/error-gaps.js';
import { hashedLine, LineCoder } from '../../../fabric/links/line-coder.js';
import { RapidIoChannel } from '../../../fabric/links/rapidio-channel.js';
import { lineEvent, LineEventKind } from '../../../proto/line.js';
import { charactersIn } from '../../../proto/rapidio/characters.js';
import { characterTime, rapidIoSettings } from '../../../proto/rapidio/settings.js';
import { signalOf, trainedSignal } from '../../../proto/rapidio/signal.js';
import { SYMBOL_FORMS } from '../../../proto/rapidio/symbol-forms.js';
import { function0, function1, NOP, Stype0, Stype1 } from '../../../proto/rapidio/symbol.js';
import { Random } from '../../../sim/random.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { PlainLine } from './plain-line.js';

const RUNS = Number(process.env.RIOLAB_FUZZ_SEEDS ?? 12);
const NOISY_COLUMNS = 12_000;
const DELAY = 777;

/** Packets that follow each other, are cancelled or have symbols embedded, between gaps of every awkward length. */
function randomTraffic(settings, idleAt, random) {
  const form = SYMBOL_FORMS[settings.symbols];
  const line = new PlainLine(settings, form, idleAt);
  const pick = (...choices) => choices[random.below(choices.length)];
  let accepted = 0;
  const status = () => function0(Stype0.status, accepted & form.allOnes, form.allOnes) | NOP;
  const send = (second, delimits, more) =>
    line.addSymbol(function0(Stype0.packetAccepted, accepted++ & form.allOnes, form.allOnes) | second, delimits, more);

  function sendPacket() {
    const packet = Uint8Array.from({ length: 4 * pick(2, 3, 20, 69) }, () => random.below(256));
    const ackId = random.below(form.allOnes + 1);
    send(function1(Stype1.startOfPacket), true, { packet, ackId });
    const left = [(ackId << form.ackIdShift) | (packet[0] & 3), ...packet.subarray(1)];
    for (;;) {
      line.add('data', left.splice(0, pick(left.length, 4 * (1 + random.below(left.length / 4)))));
      if (left.length === 0) return Stype1.endOfPacket;
      if (random.chance(0.1)) return Stype1.stomp;
      send(NOP, false);
    }
  }

  const wordsToStatus = 256 * settings.lanes;
  while (line.columns < NOISY_COLUMNS) {
    line.addGap(pick(0, 1, 2, random.below(30), wordsToStatus - random.below(4), random.below(600)), status());
    if (random.chance(0.3)) send(NOP, false);
    else {
      let ending;
      do ending = sendPacket();
      while (ending === Stype1.endOfPacket && random.chance(0.5));
      send(function1(ending), true);
    }
  }
  line.addGap(2 * wordsToStatus, status());
  return line;
}

/** Where a lane's errors fall, counted in bits from the start of the line. */
function errorsOn(lane, gaps) {
  const places = [];
  for (let at = gaps.next(); at < 10 * NOISY_COLUMNS; at += 1 + gaps.next()) {
    places.push({ lane, column: Math.floor(at / 10), bit: at % 10 });
  }
  return places;
}

const symbolText = (end, bits, delimits, packet = [], ackId = 0) => [end, bits, delimits, ackId, ...packet].join();

/** What riolab.proto says that the receiver is to get: damaged words as characters, and good symbols as they are. */
function expectedOf(line) {
  const heard = [];
  let [held, isSpelled] = [[], false];
  for (const item of line.items) {
    const isDamaged = item.heard.some((character, index) => character !== item.sent[index]);
    isSpelled ||= isDamaged;
    if (item.kind === 'data') held.push(...item.heard);
    if (isSpelled) heard.push(...held.splice(0));
    if (item.kind === 'data') continue;
    if (isDamaged) heard.push(...item.heard);
    else if (item.kind === 'symbol')
      heard.push(symbolText(item.end, item.bits, item.delimits, item.packet, item.ackId));
    if (item.delimits) [held, isSpelled] = [[], isDamaged];
  }
  return heard;
}

function throughChannel(line, settings, unsimulated, gapsOn) {
  const clock = new Scheduler();
  const timeOf = (column) => DELAY + column * characterTime(settings);
  const [heard, places] = [[], []];
  function receive({ time, kind, value, data, ackId }) {
    if (kind === LineEventKind.characters) return heard.push(...charactersIn(data));
    // The traffic has no status of its own, and a good periodic one says nothing.
    if (line.form.decode(value) >> 18 === Stype0.status) return;
    const end = (time - DELAY) / characterTime(settings);
    heard.push(symbolText(end, value, kind === LineEventKind.packetDelimiter, data, ackId));
  }
  const [channel, reverse] = [receive, () => {}].map(
    (receiver) => new RapidIoChannel(clock, settings, receiver, DELAY, new LineCoder(settings, unsimulated)),
  );
  channel.pairWith(reverse);
  channel.tap = { onFault: (_kind, place) => places.push(place) };
  clock.alarm(channel.addBitErrors(gapsOn)).at(timeOf(NOISY_COLUMNS));
  for (const { kind, end, bits, delimits, packet, ackId } of line.items) {
    if (kind !== 'symbol') continue;
    const eventKind = delimits ? LineEventKind.packetDelimiter : LineEventKind.controlSymbol;
    clock.alarm(() => channel.carry(lineEvent(clock.now, eventKind, bits, packet, ackId))).at(timeOf(end));
  }
  clock.advanceTo(timeOf(line.columns));
  return { heard, places };
}

test.each([1, 2, 4].flatMap((lanes) => ['short', 'long'].map((symbols) => ({ lanes, symbols }))))(
  'with $lanes lanes and $symbols symbols, the receiver gets what a line that codes every character would give it',
  (given) => {
    const settings = rapidIoSettings(given);
    const noise = { seed: fc.nat(), rate: fc.constantFrom(3e-5, 1e-3, 1e-2), burst: fc.constantFrom(1, 6, 50) };
    let characters = 0;
    const agrees = ({ seed, ...fault }) => {
      const { idleAt } = hashedLine(seed, settings);
      const line = randomTraffic(settings, idleAt, new Random(seed, 'traffic'));
      const gapsOn = (lane) => new ErrorGaps(fault, new Random(seed, `lane ${lane}`));
      const errors = Array.from({ length: settings.lanes }, (_, lane) => errorsOn(lane, gapsOn(lane)));
      const flips = errors.map(() => new Uint16Array(line.columns));
      for (const { lane, column, bit } of errors.flat()) flips[lane][column] ^= 0x200 >> bit;
      const disparities = line.transmit((lane, column) => flips[lane][column]);

      const disparityAt = (lane, column) => disparities[lane][column];
      const { heard, places } = throughChannel(line, settings, { idleAt, disparityAt }, gapsOn);
      expect(JSON.stringify(places.sort((one, other) => one.lane - other.lane))).toBe(JSON.stringify(errors.flat()));
      expect(heard.join('\n')).toBe(expectedOf(line).join('\n'));
      characters += heard.filter(Number.isInteger).length;
    };
    fc.assert(fc.property(fc.record(noise), agrees), { seed: 1, numRuns: RUNS, endOnFailure: true });
    expect(characters).toBeGreaterThan(1000);
  },
);

/** A 4x channel with short symbols, where a word takes 32 ticks, whose receiver has just given this signal. */
function channelToward(receiverSignal) {
  const [clock, settings, heard] = [new Scheduler(), rapidIoSettings(), []];
  const [channel, reverse] = [(event) => heard.push(event.kind), () => {}].map(
    (receiver) => new RapidIoChannel(clock, settings, receiver, 0, new LineCoder(settings, hashedLine(1, settings))),
  );
  channel.pairWith(reverse);
  reverse.carry(lineEvent(0, LineEventKind.signal, receiverSignal));
  function send(word, stype1, packet) {
    const kind = stype1 === Stype1.nop ? LineEventKind.controlSymbol : LineEventKind.packetDelimiter;
    const bits = SYMBOL_FORMS.short.encode(function0(Stype0.status, 0, 31) | function1(stype1));
    clock.advanceTo(32 * (word + 1));
    channel.carry(lineEvent(clock.now, kind, bits, packet));
  }
  return { clock, channel, heard, send };
}

test('a receiver that is training gets seven good statuses after damage to a packet', () => {
  const { clock, channel, heard, send } = channelToward(trainedSignal(4));
  const gaps = [10 * 20, Infinity];
  channel.addBitErrors(() => ({ next: () => gaps.shift() }), 0);
  for (let word = 0; word < 5; word++) send(word, Stype1.nop);
  send(5, Stype1.startOfPacket, new Uint8Array(80).fill(0xbb));
  send(26, Stype1.endOfPacket);
  clock.advanceTo(1e9);
  expect(heard.length - 1 - heard.lastIndexOf(LineEventKind.characters)).toBe(7);
});

test('a receiver that has settled for 1x makes nothing of symbols striped over four lanes', () => {
  const { heard, send } = channelToward(signalOf(0b0101, 1));
  send(0, Stype1.nop);
  expect(heard).toEqual([]);
});
