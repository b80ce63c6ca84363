// How a link finds the port of a board or a switch at time 0.
import { Connector, type LineSender } from './line.js';
import { trainedSignal } from './rapidio/signal.js';
import type { PortConfig } from './wire/node-config.js';

type PortSettings = Pick<PortConfig, 'rapidio' | 'ethernet' | 'serial'>;

/** What a port hears from its partner while their link is up. */
export function signalWhenUp({ rapidio }: PortSettings): number {
  return rapidio ? trainedSignal(rapidio.lanes) : 1;
}

export function connectorFor(port: PortSettings, send: LineSender): Connector<unknown> {
  const connector = new Connector(port.rapidio ?? port.ethernet ?? port.serial, signalWhenUp(port), send);
  if (port.rapidio?.startsUntrained) connector.startUntrained();
  return connector;
}
