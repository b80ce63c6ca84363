// What each flow and link did over simulated time. It only listens, as a capture does, and so changes no result.
import { Retransmissions } from '../../fabric/capture/retransmissions.js';
import type { Fabric } from '../../fabric/fabric.js';
import type { Channel, LineTap } from '../../fabric/links/channel.js';
import type { EthernetLinkPlan, LinkEnd, LinkPlan, RapidIoLinkPlan } from '../../fabric/plan.js';
import type { DeliveryWatcher } from '../../fabric/receiver-ledger.js';
import { COLLIDED } from '../../proto/ethernet/medium-access.js';
import { bitTime } from '../../proto/ethernet/port.js';
import { type LineEvent, LineEventKind } from '../../proto/line.js';
import { SYMBOL_FORMS } from '../../proto/rapidio/symbol-forms.js';
import { Stype0, stype0Of, Stype1, stype1Of } from '../../proto/rapidio/symbol.js';
import { packedBitsIn } from '../../proto/serial/burst.js';
import type { Ticks } from '../../sim/time.js';
import { Track } from './track.js';

type Watcher = (event: LineEvent) => void;

export interface LinkTracks {
  /** Of packets and frames, both directions together. */
  bits: Track;
  /** Retransmissions and collisions. */
  repeats: Track;
}

/** A channel has room for one tap, which a capture may have taken. */
function addTap(channel: Channel, onSent: Watcher, onFault: Required<LineTap>['onFault']): void {
  const earlier = channel.tap;
  channel.tap = {
    ...earlier,
    onSent: (event) => {
      earlier?.onSent?.(event);
      onSent(event);
    },
    onFault: (kind, place) => {
      earlier?.onFault?.(kind, place);
      onFault(kind);
    },
  };
}

/** A payload is spread over the time that it can have taken to arrive, so that a steady flow gives a level line. */
function payloadWatcher(track: Track, bits: number): DeliveryWatcher {
  let [lastDelivery, leastLatency] = [0, Infinity];
  return (time, sentAt = lastDelivery) => {
    leastLatency = Math.min(leastLatency, time - sentAt);
    track.add(bits, time, Math.max(lastDelivery, time - leastLatency));
    lastDelivery = time;
  };
}

export class Timeline {
  /** Bits of payload delivered. */
  readonly flows = new Map<string, Track>();
  readonly links = new Map<string, LinkTracks>();
  /** Of all links together, under the report's names. */
  readonly recovery = {
    retransmissions: new Track(),
    retries: new Track(),
    notAccepted: new Track(),
    linkRequests: new Track(),
    collisions: new Track(),
  };
  /** What faults did to all links together. */
  readonly hits = { 'bit-error': new Track(), drop: new Track(), corrupt: new Track() };

  constructor(readonly fabric: Fabric) {
    for (const ledger of fabric.ledgers) {
      const track = new Track();
      this.flows.set(ledger.flow.name, track);
      ledger.watchDeliveries(() => payloadWatcher(track, 8 * ledger.flow.size));
    }
    for (const [name, { plan, channels }] of fabric.links) {
      const tracks = { bits: new Track(), repeats: new Track() };
      this.links.set(name, tracks);
      for (const [end, channel] of channels.entries()) {
        addTap(channel, this.watcherOf(plan, plan.ends[end], tracks), (kind) => this.count(this.hits[kind]));
      }
    }
  }

  /** When something was last counted. */
  get lastTime(): Ticks {
    const ofLinks = [...this.links.values()].map(({ bits }) => bits);
    const tracks = [...this.flows.values(), ...ofLinks, ...Object.values(this.recovery), ...Object.values(this.hits)];
    return tracks.reduce((time, track) => Math.max(time, track.lastTime), 0);
  }

  private count(...tracks: Track[]): void {
    for (const track of tracks) track.add(1, this.fabric.now);
  }

  /** Bits are spread over their time on the line, or a long frame would look faster than its link. */
  private addBits({ bits }: LinkTracks, count: number, lineTime: number): void {
    const { now } = this.fabric;
    bits.add(count, now, Math.max(now - Math.round(lineTime), 0));
  }

  private watcherOf(plan: LinkPlan, sender: LinkEnd, tracks: LinkTracks): Watcher {
    if (plan.type === 'rapidio') return this.rapidIoWatcher(plan, tracks);
    if (plan.type === 'ethernet') return this.ethernetWatcher(plan, sender, tracks);
    return (event) => {
      if (event.kind !== LineEventKind.burst) return;
      const { bits } = packedBitsIn(event);
      this.addBits(tracks, bits, bits * event.value);
    };
  }

  private ethernetWatcher({ settings }: EthernetLinkPlan, sender: LinkEnd, tracks: LinkTracks): Watcher {
    // A hub only repeats the collisions of its stations.
    const isHub = 'switch' in sender && this.fabric.switches.get(sender.switch)!.plan.type === 'hub';
    return ({ kind, value, data }) => {
      if (kind !== LineEventKind.frame) return;
      this.addBits(tracks, 8 * data.length, 8 * data.length * bitTime(settings));
      if (value === COLLIDED && !isHub) this.count(this.recovery.collisions, tracks.repeats);
    };
  }

  private rapidIoWatcher({ settings }: RapidIoLinkPlan, tracks: LinkTracks): Watcher {
    const { recovery, fabric } = this;
    const form = SYMBOL_FORMS[settings.symbols];
    const retransmissions = new Retransmissions(form);
    let [packetBytes, packetStart] = [0, 0];
    return ({ kind, value, data, ackId }) => {
      if (kind === LineEventKind.signal) return void (packetBytes = 0);
      const symbol = form.decode(value);
      if (stype0Of(symbol) === Stype0.packetRetry) this.count(recovery.retries);
      if (stype0Of(symbol) === Stype0.packetNotAccepted) this.count(recovery.notAccepted);
      if (stype1Of(symbol) === Stype1.linkRequest) this.count(recovery.linkRequests);
      if (kind !== LineEventKind.packetDelimiter) return;
      const endsWhole = stype1Of(symbol) === Stype1.startOfPacket || stype1Of(symbol) === Stype1.endOfPacket;
      if (packetBytes > 0 && endsWhole) this.addBits(tracks, 8 * packetBytes, fabric.now - packetStart);
      packetBytes = data.length;
      packetStart = fabric.now;
      if (data.length > 0 && retransmissions.isRepeat(data, ackId))
        this.count(recovery.retransmissions, tracks.repeats);
    };
  }
}
