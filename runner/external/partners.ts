// The external nodes of a run. They live in the fabric's process, wherever the other nodes run.
import type { Fabric } from '../../fabric/fabric.js';
import { ExternalHost } from '../../node/external/host.js';
import { obtain } from '../../sim/maps.js';
import type { Ticks } from '../../sim/time.js';
import type { Logger } from '../log.js';
import type { ExternalEnd } from '../scenario/externals.js';
import { PartnerPort } from './partner-port.js';

export interface PartnerOptions {
  /** Called for each link end of an external node, such as "bench.srio", before the run waits for its partner. */
  onExternalListening?: (end: string, address: string, isAwaited: boolean) => void;
}

export class Partners {
  /** By node. */
  readonly hosts = new Map<string, ExternalHost>();
  private readonly ports: PartnerPort[];

  constructor(ends: ExternalEnd[], fabric: Fabric, log: Logger, onChange: () => void) {
    this.ports = ends.map((end) => {
      const node = fabric.nodes.get(end.node)!;
      const host = obtain(this.hosts, end.node, () => new ExternalHost(node.config));
      return new PartnerPort(end, host, node, log, onChange);
    });
  }

  /** The nodes without which the run does not start. */
  get awaited(): string[] {
    return this.ports.filter((port) => port.end.waits && !port.isConnected).map(({ end }) => end.node);
  }

  /** The nodes whose partner has yet to answer a tick. */
  get holdingTime(): string[] {
    return this.ports.filter((port) => port.holdsTime).map(({ end }) => end.node);
  }

  /** There must be a checkpoint at this time. */
  get nextTick(): Ticks {
    return Math.min(...this.ports.map((port) => port.nextTick));
  }

  isConnected(node: string): boolean {
    return this.ports.every((port) => port.end.node !== node || port.isConnected);
  }

  async listen({ onExternalListening }: PartnerOptions): Promise<void> {
    const addresses = new Map<ExternalEnd, string>();
    // Fixed ports go first, so that none of them is picked for another end.
    for (const port of this.ports.toSorted((a, b) => b.end.tcpPort - a.end.tcpPort)) {
      addresses.set(port.end, await port.listen(port.end.tcpPort));
    }
    for (const { end } of this.ports) onExternalListening?.(end.name, addresses.get(end)!, end.waits);
  }

  exchange(checkpoint: Ticks): void {
    for (const port of this.ports) port.exchange(checkpoint);
  }

  close(): void {
    for (const port of this.ports) port.close();
  }
}
