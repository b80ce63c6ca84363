// What a hub and a serial bus share: whatever one port hears goes at once to all the others.
import { type Connector, type LineEvent, lineEvent, LineEventKind } from '../../proto/line.js';
import { copyOf } from '../../sim/bytes.js';
import type { Clock } from '../../sim/scheduler.js';

/** In a signal, the bit of the one lane. The others say what the sender is doing. */
const PRESENT = 1;

export abstract class Repeater<Settings> {
  /** By port. */
  private readonly sentSignals: number[];

  constructor(
    protected readonly clock: Clock,
    protected readonly connectors: Connector<Settings>[],
  ) {
    this.sentSignals = connectors.map(({ trained }) => (trained ? PRESENT : 0));
    connectors.forEach((connector, input) => {
      connector.listen((event) => {
        if (event.kind !== LineEventKind.signal) return this.receive(input, event);
        this.onSignal(input);
        this.passSignals();
      });
    });
    this.passSignals();
  }

  /** It stores nothing. */
  queueDepths(): number[] {
    return this.connectors.map(() => 0);
  }

  protected abstract receive(input: number, event: LineEvent): void;

  protected abstract onSignal(input: number): void;

  protected repeat(input: number, { kind, value, data }: LineEvent): void {
    this.connectors.forEach((connector, output) => {
      if (output === input || connector.signal === 0) return;
      if (kind !== LineEventKind.burstStart) connector.status.packets++;
      connector.send(lineEvent(this.clock.now, kind, value, copyOf(data)));
    });
  }

  /** Each port is told what any of the others is doing. */
  private passSignals(): void {
    let [fromOne, fromSeveral] = [0, 0];
    for (const { signal } of this.connectors) {
      fromSeveral |= fromOne & signal;
      fromOne |= signal;
    }
    this.connectors.forEach((connector, port) => {
      this.showState(connector);
      const signal = PRESENT | fromSeveral | (fromOne & ~connector.signal);
      if (signal !== this.sentSignals[port]) connector.sendSignal(this.clock.now, signal);
      this.sentSignals[port] = signal;
    });
  }

  private showState(connector: Connector<Settings>): void {
    const { signal, status, trained } = connector;
    if (signal !== 0 && status.state === 'down' && !trained) status.trainings++;
    connector.showSignal();
  }
}
