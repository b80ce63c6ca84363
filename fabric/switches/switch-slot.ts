// What outlives a switch's resets: its connectors and its power switch.
import { connectorFor } from '../../proto/connectors.js';
import { type EthernetSettings, ethernetSettings } from '../../proto/ethernet/port.js';
import { Connector } from '../../proto/line.js';
import { type IdBits, type RapidIoSettings, rapidIoSettings } from '../../proto/rapidio/settings.js';
import { type SerialSettings, serialSettings } from '../../proto/serial/port.js';
import { type Alarm, Phase, PowerDomain, type Scheduler } from '../../sim/scheduler.js';
import { atTheirTime, portSettingsAt, type Socket } from '../link.js';
import type { LinkPlan, SwitchPlan } from '../plan.js';
import { EthernetSwitch } from './ethernet-switch.js';
import { Hub } from './hub.js';
import { RapidIoSwitch } from './rapidio-switch.js';
import { SerialBus } from './serial-bus.js';

type Device = RapidIoSwitch | EthernetSwitch | Hub | SerialBus;

const UNPLUGGED_SETTINGS = {
  rapidio: rapidIoSettings,
  ethernet: ethernetSettings,
  hub: ethernetSettings,
  serial: serialSettings,
};

export class SwitchSlot {
  readonly connectors: Connector<unknown>[];
  private powered?: { device: Device; domain: PowerDomain };
  private readonly selfReset: Alarm;

  constructor(
    private readonly scheduler: Scheduler,
    readonly plan: SwitchPlan,
    private readonly idBits: IdBits,
  ) {
    const settings = UNPLUGGED_SETTINGS[plan.type]();
    this.connectors = Array.from({ length: plan.ports }, () => Connector.unplugged(settings));
    this.selfReset = scheduler.alarm(() => {
      if (this.powered) [false, true].forEach((on) => this.setPower(on));
    }, Phase.fault);
  }

  /** Links are plugged in before the first power-on. */
  socket(port: number, link: LinkPlan, end: 0 | 1): Socket {
    return {
      plug: (toFabric, delay) => {
        const connector = connectorFor(portSettingsAt(link, end), (event) => {
          event.time += delay;
          toFabric(event);
        });
        connector.onResetDevice = () => this.selfReset.after(0);
        this.connectors[port] = connector;
        return atTheirTime(this.scheduler, delay, (event) => connector.receive(event));
      },
      status: () => this.connectors[port].status,
    };
  }

  setPower(on: boolean): void {
    if (on) {
      const domain = new PowerDomain(this.scheduler);
      this.powered = { domain, device: this.build(domain) };
    } else {
      this.rapidIo?.countLosses();
      this.powered?.domain.powerOff();
      this.powered = undefined;
      for (const connector of this.connectors) connector.powerOff(this.scheduler.now);
    }
  }

  /** The RapidIO switch, while it has power. */
  get rapidIo(): RapidIoSwitch | undefined {
    return this.powered?.device instanceof RapidIoSwitch ? this.powered.device : undefined;
  }

  /** Packets or frames held for sending, by port. */
  queueDepths(): number[] {
    return this.powered?.device.queueDepths() ?? this.connectors.map(() => 0);
  }

  private build(clock: PowerDomain): Device {
    const { plan, connectors } = this;
    if (plan.type === 'ethernet') return new EthernetSwitch(clock, plan, connectors as Connector<EthernetSettings>[]);
    if (plan.type === 'hub') return new Hub(clock, connectors as Connector<EthernetSettings>[]);
    if (plan.type === 'serial') return new SerialBus(clock, plan, connectors as Connector<SerialSettings>[]);
    return new RapidIoSwitch(clock, plan, this.idBits, connectors as Connector<RapidIoSettings>[]);
  }
}
