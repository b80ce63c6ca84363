// A real scenario, fabric and node hosts, with a test's own device in place of each board.
import { Capture } from '../../../fabric/capture/capture.js';
import { ProgressCheck } from '../../../fabric/cluster/progress-check.js';
import { Coordinator } from '../../../fabric/coordinator.js';
import { Fabric } from '../../../fabric/fabric.js';
import { METRICS } from '../../../fabric/server/metric-table.js';
import { NodeHost } from '../../../node/host.js';
import { bitsOf, durationOf, MARK } from '../../../proto/serial/burst.js';
import { SerialPort } from '../../../proto/serial/port.js';
import * as codec from '../../../proto/wire/codec.js';
import { parseScenario } from '../../../runner/index.js';
import { MICROSECOND } from '../../../sim/time.js';

export const US = MICROSECOND;

export function parseWith(names, rest) {
  const nodes = Object.fromEntries(names.map((name) => [name, { board: 'mpc850', firmware: 'builtin:hello' }]));
  return parseScenario(JSON.stringify({ duration: '1ms', nodes, ...rest }));
}

/** Every message is encoded, decoded and checked, as between processes. */
function overTheWire(config, build) {
  const there = (message) => codec.decodeFabricMessage(codec.encodeFabricMessage(message));
  const host = new NodeHost(there({ welcome: { config } }).welcome.config, build);
  const check = new ProgressCheck(config);
  return {
    advance(grant) {
      const answer = host.advance(there({ grant }).grant);
      const { progress } = codec.decodeNodeMessage(codec.encodeNodeMessage({ progress: answer }));
      check.check(progress, { from: 0, horizon: grant.horizon }, grant.wantStatus);
      return progress;
    },
  };
}

/** `stations` has, by node, a function of the board's context. */
export async function runStations(stations, rest, { wire = false } = {}) {
  const { plan, nodes, duration } = parseWith(Object.keys(stations), rest);
  const fabric = new Fabric(plan, nodes);
  const blocks = [];
  const capture = new Capture(fabric, (bytes) => blocks.push(bytes));
  const build = (context) => (stations[context.config.name](context), {});
  const connect = ({ config }) => (wire ? overTheWire(config, build) : new NodeHost(config, build));
  await new Coordinator(fabric, connect).runTo(duration);
  capture.flush();
  const links = Object.fromEntries([...fabric.links].map(([name, link]) => [name, link.report()]));
  const metric = (name) => {
    const samples = METRICS.find((one) => one.name === name).samples({ fabric });
    return Object.fromEntries(samples.map(({ labels, value }) => [labels.from, value]));
  };
  const metrics = { capacity: metric('link_capacity_bytes_per_second'), collisions: metric('link_collisions_total') };
  return { links, metrics, digest: fabric.digest(), capture: Buffer.concat(blocks) };
}

export const burstOf = (bytes, more = {}) => ({
  bits: bitsOf(bytes),
  bitTicks: US,
  idle: MARK,
  framing: 'transparent',
  ...more,
});

/** Sends each `[microseconds, burst]` from that time on, and notes in `heard` all that arrives. */
export function serialStation(sends = [], { port: name = 'scc3', announces = false, requests = [] } = {}) {
  const station = ({ clock, serialConnector }) => {
    const note = (list, what) => list.push({ at: clock.now / US, ...what });
    const port = new SerialPort(clock, serialConnector(name), {
      onBurst: (burst) => note(station.heard, burst),
      onBurstStart: (burst) => note(station.announced, burst),
      onSignalChange: () => note(station.signals, { up: port.hasPartner, rts: port.partnerRequestsToSend }),
    });
    station.settings = port.settings;
    for (const [at, burst] of sends.filter(([at]) => at * US >= clock.now)) {
      if (announces) clock.alarm(() => port.announce(burst)).at(at * US);
      clock.alarm(() => port.send(burst)).at(at * US + durationOf(burst));
    }
    for (const [at, asserted] of requests) clock.alarm(() => port.requestToSend(asserted)).at(at * US);
  };
  return Object.assign(station, { heard: [], announced: [], signals: [], settings: undefined });
}
