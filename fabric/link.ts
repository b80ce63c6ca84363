// A link: two channels, the latency on either side of them, and the faults that act on them.
import { type LineEvent, type PortStatus, withCountsOf } from '../proto/line.js';
import type { RapidIoSettings } from '../proto/rapidio/settings.js';
import type { PortConfig } from '../proto/wire/messages.js';
import { Inbox } from '../sim/inbox.js';
import { deriveKey, type Random } from '../sim/random.js';
import type { Scheduler } from '../sim/scheduler.js';
import type { Ticks } from '../sim/time.js';
import type { Channel, LineSink, Undo } from './links/channel.js';
import { ErrorGaps, singleFlip } from './links/error-gaps.js';
import { EthernetChannel } from './links/ethernet-channel.js';
import { hashedLine, LineCoder } from './links/line-coder.js';
import { RapidIoChannel } from './links/rapidio-channel.js';
import { SerialChannel } from './links/serial-channel.js';
import { Tamper } from './links/tamper.js';
import type { Pins } from './pins.js';
import type { LinkFault, LinkPlan, RapidIoLinkPlan } from './plan.js';

/**
 * How much of a link's latency lies between one of its ends and the place where the fabric applies its faults.
 * That place is at the switch, or half way between two ends of the same kind.
 */
export function delayToFabric({ ends, settings: { latency } }: LinkPlan, end: 0 | 1): Ticks {
  const [isNode, otherIsNode] = [ends[end], ends[1 - end]].map((candidate) => 'node' in candidate);
  if (isNode !== otherIsNode) return isNode ? latency : 0;
  return end === 0 ? Math.floor(latency / 2) : Math.ceil(latency / 2);
}

export function settingsAt({ settings, overrides }: RapidIoLinkPlan, end: 0 | 1): RapidIoSettings {
  const partner = { ...settings, ...overrides?.[1 - end] };
  const partnerBuffers = partner.flowControl === 'transmitter-controlled' ? partner.buffers : 0;
  return { ...settings, ...overrides?.[end], partnerBuffers };
}

/** What the device at one end is told of its link, under the name of the link's type. */
export function portSettingsAt(link: LinkPlan, end: 0 | 1): Pick<PortConfig, LinkPlan['type']> {
  if (link.type === 'rapidio') return { rapidio: settingsAt(link, end) };
  if (link.type === 'serial') return { serial: link.settings };
  return { ethernet: { ...link.settings, ...(link.backoffKeys && { backoffKey: link.backoffKeys[end] }) } };
}

/** What a link's end is plugged into. Events in both directions bear the time at which they arrive. */
export interface Socket {
  /** Called once. `toFabric` takes the socket's events, now or ahead of their time. Returns the way back. */
  plug(toFabric: LineSink, delay: Ticks): LineSink;
  status(): PortStatus;
}

/** Passes on events at their time. */
export function atTheirTime(scheduler: Scheduler, delay: Ticks, sink: LineSink): LineSink {
  if (delay === 0) return sink;
  const inbox = new Inbox<LineEvent>(scheduler, sink);
  return (event) => inbox.post(event);
}

/** docs/report.md describes each field. */
export interface LinkReport extends PortStatus {
  bytes: number;
  bitErrors: number;
  /** By the name of each end, such as "rio.0". */
  ports: Record<string, PortStatus>;
}

const ENDS = [0, 1] as const;

export class Link {
  /** By the end that sends into each. */
  readonly channels: Channel[];

  constructor(
    scheduler: Scheduler,
    readonly plan: LinkPlan,
    readonly sockets: Socket[],
    seed: number,
  ) {
    const delays = ENDS.map((end) => delayToFabric(plan, end));
    const toSockets = ENDS.map((end) => {
      const intoChannel = atTheirTime(scheduler, delays[end], (event) => this.channels[end].carry(event));
      return sockets[end].plug(intoChannel, delays[end]);
    });
    const receivers = ENDS.map((end): LineSink => {
      const [toReceiver, delay] = [toSockets[1 - end], delays[1 - end]];
      return (event) => {
        event.time += delay;
        toReceiver(event);
      };
    });
    if (plan.type === 'ethernet') {
      this.channels = receivers.map((receiver) => new EthernetChannel(scheduler, plan.settings, receiver));
    } else if (plan.type === 'serial') {
      this.channels = receivers.map((receiver) => new SerialChannel(scheduler, receiver));
    } else {
      const [there, back] = ENDS.map((end) => {
        const coder = new LineCoder(
          plan.settings,
          hashedLine(deriveKey(seed, `line:${plan.name}:${end}`), plan.settings),
        );
        return new RapidIoChannel(scheduler, settingsAt(plan, end), receivers[end], delays[end], coder);
      });
      there.pairWith(back);
      this.channels = [there, back];
    }
  }

  report(): LinkReport {
    const [a, b] = this.sockets.map((socket) => socket.status());
    const [there, back] = this.channels;
    const { initState, laneSync, ...sum } = withCountsOf(a, b);
    return {
      ...sum,
      state: a.state === b.state ? a.state : [a.state, b.state].includes('failed') ? 'failed' : 'down',
      lanes: Math.min(a.lanes, b.lanes),
      dropped: sum.dropped + there.dropped + back.dropped,
      bytes: there.bytes + back.bytes,
      bitErrors: there.bitErrors + back.bitErrors,
      ports: { [this.plan.ends[0].name]: { ...a }, [this.plan.ends[1].name]: { ...b } },
    };
  }

  /** Begins one spell of a fault. `stream` gives the fault's own random stream for each use. */
  begin(fault: LinkFault, stream: (use: string) => Random, onSpent: () => void, pins?: Pins): Undo {
    if (fault.kind === 'bit-flip') {
      // It waits for its bit, however short its spell.
      this.channels[fault.from!].addBitErrors(() => singleFlip(fault.bit ?? 0), fault.lane ?? 0);
      return () => {};
    }
    const tamper =
      'match' in fault ? new Tamper(fault, stream('hits'), onSpent, pins?.ofTamper(fault, this)) : undefined;
    const undos = ENDS.filter((end) => (fault.from ?? end) === end).map((end) => {
      const channel = this.channels[end];
      if (fault.kind === 'down') return channel.cut(fault.lane);
      if (fault.kind === 'delay') return channel.addDelay(fault, stream(`end ${end}`));
      if (fault.kind !== 'bit-errors') return channel.addTamper(tamper!);
      const gapsOn = (lane: number): ErrorGaps =>
        new ErrorGaps(fault, stream(`end ${end} lane ${lane}`), pins?.ofLane(this, end, lane));
      return channel.addBitErrors(gapsOn, fault.lane);
    });
    return () => undos.forEach((undo) => undo());
  }
}
