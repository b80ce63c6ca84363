// An external node as a partition. Each of its ports is dark until a partner is plugged into it.
import type { EthernetSettings } from '../../proto/ethernet/port.js';
import { Connector, type LineEvent } from '../../proto/line.js';
import type { RapidIoSettings } from '../../proto/rapidio/settings.js';
import type { Grant, NodeConfig, Partition, Progress } from '../../proto/wire/messages.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { Inbox } from '../../sim/inbox.js';
import { PowerDomain, Scheduler } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import type { Adapter, Partner } from './adapter.js';
import { EthernetAdapter } from './ethernet-adapter.js';
import { RapidIoAdapter } from './rapidio-adapter.js';

export class ExternalHost implements Partition {
  /** By topic. The topics are a fixed few. */
  readonly warnings = new Map<string, string>();
  private readonly scheduler = new Scheduler();
  private readonly connectors: Connector<unknown>[];
  private readonly inboxes: Inbox<LineEvent>[];
  private readonly domains: PowerDomain[];
  private readonly departures: LineEvent[] = [];

  constructor(private readonly config: NodeConfig) {
    this.connectors = config.ports.map(({ rapidio, ethernet, delay }, port) => {
      const send = (event: LineEvent): void => void this.departures.push({ ...event, time: event.time + delay, port });
      const connector = new Connector(rapidio ?? ethernet, rapidio ? 0 : 1, send);
      if (rapidio) connector.status.initState = 'off';
      connector.powerOff(0);
      return connector;
    });
    this.inboxes = this.connectors.map((connector) => new Inbox(this.scheduler, (event) => connector.receive(event)));
    this.domains = config.ports.map(() => new PowerDomain(this.scheduler));
  }

  advance({ arrivals, horizon, wantStatus }: Grant): Progress {
    for (const event of arrivals) this.inboxes[event.port].post(event);
    this.scheduler.runBefore(horizon);
    const ports = wantStatus && this.connectors.map(({ status }) => ({ ...status }));
    return {
      nextTime: this.scheduler.nextTime,
      departures: this.departures.splice(0),
      console: NO_BYTES,
      flowRecords: [],
      status: ports ? { ports, counters: {}, warnings: [...this.warnings.values()] } : undefined,
    };
  }

  /** Partners act at checkpoints. Call this first, and wake the node afterwards. */
  standAt(checkpoint: Ticks): void {
    this.scheduler.now = checkpoint;
  }

  plug(port: number, partner: Partner): Adapter {
    const [clock, connector] = [this.domains[port], this.connectors[port]];
    return this.config.ports[port].rapidio
      ? new RapidIoAdapter(clock, connector as Connector<RapidIoSettings>, partner)
      : new EthernetAdapter(clock, connector as Connector<EthernetSettings>, partner);
  }

  unplug(port: number): void {
    this.domains[port].powerOff();
    this.connectors[port].powerOff(this.scheduler.now);
  }
}
