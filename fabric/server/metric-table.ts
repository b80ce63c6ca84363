// Every metric, and which plain counter of the simulation it copies. docs/metrics.md lists them for users.
import type { PortState, PortStatus } from '../../proto/line.js';
import { PACKET_TYPES } from '../../proto/rapidio/formats.js';
import { Cause, STYPE0_NAMES, STYPE1_NAMES } from '../../proto/rapidio/symbol.js';
import { SECOND, toSeconds } from '../../sim/time.js';
import type { ConnectionState } from '../cluster/remote-node.js';
import type { FlowLedger } from '../flow-ledger.js';
import type { FlowReport } from '../flow-report.js';
import type { Channel } from '../links/channel.js';
import type { LineWatcher } from '../links/line-watcher.js';
import { RapidIoChannel } from '../links/rapidio-channel.js';
import type { SerialChannel } from '../links/serial-channel.js';
import { packetTypeName } from '../matching.js';
import type { NodeProxy } from '../node-proxy.js';
import type { Fault, LinkEnd, LinkPlan } from '../plan.js';
import type { SwitchSlot } from '../switches/switch-slot.js';
import { type NodePresence, RUN_STATES, type RunView } from './control.js';

type Labels = Record<string, string>;

export interface Sample {
  labels: Labels;
  value: number;
  /** Of a histogram's part. */
  suffix?: string;
}

export interface Metric {
  /** Without the prefix. */
  name: string;
  help: string;
  type: 'counter' | 'gauge' | 'histogram';
  samples(view: RunView): Sample[];
}

/** A subject's one value, or several with further labels, or none. */
type Reading = number | boolean | Sample[] | undefined;
type Row<Subject> = [name: string, help: string, read: (subject: Subject) => Reading, type?: 'histogram'];

/** The metrics of one kind of subject. A name that ends in `_total` is a counter. */
function table<Subject>(subjectsOf: (view: RunView) => [Labels, Subject][], rows: Row<Subject>[]): Metric[] {
  return rows.map(([name, help, read, type]) => ({
    name,
    help,
    type: type ?? (name.endsWith('_total') ? 'counter' : 'gauge'),
    samples: (view) =>
      subjectsOf(view).flatMap(([labels, subject]) => {
        const reading = read(subject) ?? [];
        if (!Array.isArray(reading)) return [{ labels, value: Number(reading) }];
        return reading.map((sample) => ({ ...sample, labels: { ...labels, ...sample.labels } }));
      }),
  }));
}

function oneOf(states: readonly string[], present: string): Sample[] {
  return states.map((state) => ({ labels: { state }, value: Number(state === present) }));
}

function info(labels: Labels): Sample[] {
  return [{ labels, value: 1 }];
}

function named(label: string, names: Partial<Record<number, string>>, counts: ArrayLike<number>): Sample[] {
  return Object.entries(names).map(([code, name]) => ({ labels: { [label]: name! }, value: counts[Number(code)] }));
}

const RUN = table<RunView>(
  (view) => [[{}, view]],
  [
    [
      'run_info',
      "Always 1, with the scenario's name and seed.",
      (run) => info({ scenario: run.name, seed: String(run.fabric.plan.seed) }),
    ],
    ['simulated_seconds_total', 'Simulated time that has passed.', (run) => toSeconds(run.now)],
    ['rounds_total', 'Rounds of synchronisation between the fabric and its nodes.', (run) => run.rounds],
    ['run_state', 'Whether the run is in this state.', (run) => oneOf(RUN_STATES, run.state)],
    ['run_reproducible', 'Whether the run would give the same result again.', (run) => run.reproducible],
    ['realtime_lag_seconds', 'How far a run that is held to the clock has fallen behind it.', (run) => run.lagSeconds],
  ],
);

/** The packets that one end of a link sends, and the answers that they draw from the other. */
interface Direction {
  plan: LinkPlan;
  from: LinkEnd;
  channel: Channel;
  sender: PortStatus;
  receiver: PortStatus;
  /** On a RapidIO link. */
  sent?: LineWatcher;
  answers?: LineWatcher;
}

function directionsOf({ fabric }: RunView): [Labels, Direction][] {
  return [...fabric.links.values()].flatMap(({ plan, channels, sockets }) => {
    const watchers = channels.map((channel) => (channel instanceof RapidIoChannel ? channel.watcher : undefined));
    return plan.ends.map((from, end): [Labels, Direction] => [
      { link: plan.name, from: from.name },
      {
        plan,
        from,
        channel: channels[end],
        sender: sockets[end].status(),
        receiver: sockets[1 - end].status(),
        sent: watchers[end],
        answers: watchers[1 - end],
      },
    ]);
  });
}

const PORT_STATES: PortState[] = ['up', 'down', 'failed'];

const CAUSE_NAMES: Record<Cause, string> = {
  [Cause.unexpectedAckId]: 'unexpected-ackid',
  [Cause.controlSymbolCrc]: 'control-symbol-crc',
  [Cause.nonMaintenanceStopped]: 'non-maintenance-stopped',
  [Cause.packetCrc]: 'packet-crc',
  [Cause.badCharacter]: 'invalid-character',
  [Cause.noResources]: 'no-resources',
  [Cause.descramblerOutOfStep]: 'descrambler',
  [Cause.general]: 'general',
};

function packetsByType({ sent, sender }: Direction): Sample[] {
  return sent
    ? named('type', PACKET_TYPES.map(packetTypeName), sent.packets)
    : named('type', ['frame'], [sender.packets]);
}

function symbolsByType({ sent }: Direction): Reading {
  return sent && [...named('type', STYPE0_NAMES, sent.byStype0), ...named('type', STYPE1_NAMES, sent.byStype1)];
}

function laneSync({ plan, receiver }: Direction): Reading {
  if (plan.type !== 'rapidio') return undefined;
  return Array.from({ length: plan.settings.lanes }, (_, lane) => ({
    labels: { lane: String(lane) },
    value: ((receiver.laneSync ?? 0) >> lane) & 1,
  }));
}

function capacity({ plan, channel }: Direction): number {
  if (plan.type === 'serial') return (channel as SerialChannel).bitsPerSecond(plan.settings) / 8;
  // 8b/10b takes ten line bits for a byte.
  return plan.type === 'rapidio'
    ? (plan.settings.lanes * plan.settings.gbaud * 1e9) / 10
    : (plan.settings.mbps * 1e6) / 8;
}

// prettier-ignore
const LINKS = table(directionsOf, [
  ['link_info', 'Always 1, with the protocol and the node or switch that sends.',
    ({ plan, from }) => info({ protocol: plan.type, device: 'node' in from ? from.node : from.switch })],
  ['link_bytes_total', 'Bytes of packets or frames sent, with headers and repeats.', (way) => way.channel.bytes],
  ['link_capacity_bytes_per_second', 'What the line can carry in a simulated second.', capacity],
  ['link_packets_total', 'Packets or frames sent to their end, with repeats.', packetsByType],
  ['link_control_symbols_total', 'Control symbol functions sent, without the periodic status.', symbolsByType],
  ['link_retries_total', 'Packets that the receiver answered with packet-retry.', (way) => way.receiver.retries],
  ['link_not_accepted_total', 'Errors that the receiver answered with packet-not-accepted.',
    (way) => way.answers && named('cause', CAUSE_NAMES, way.answers.notAcceptedByCause)],
  ['link_retransmissions_total', 'Packets sent again, after a retry or an error.', (way) => way.sender.retransmissions],
  ['link_requests_total', 'Link-request symbols sent.', (way) => way.sender.linkRequests],
  ['link_timeouts_total', 'Link timeouts at the sender.', (way) => way.sender.linkTimeouts],
  ['link_crc_errors_total', 'Wrong CRCs that the receiver found.', (way) => way.receiver.crcErrors],
  ['link_invalid_characters_total', 'Invalid or misplaced 8b/10b characters that the receiver found.',
    (way) => way.receiver.invalidCharacters],
  ['link_injected_bit_errors_total', 'Line bits that a fault flipped.', (way) => way.channel.bitErrors],
  ['link_injected_drops_total', 'Packets, symbols and frames that a fault took.', (way) => way.channel.dropped],
  ['link_port_drops_total', 'Packets or frames that the device at this end threw away there.',
    (way) => way.sender.dropped],
  ['link_collisions_total', 'Attempts to send that met another station\'s.', (way) => way.sender.collisions],
  ['link_state', 'Whether the sending port is in this state.', (way) => oneOf(PORT_STATES, way.sender.state)],
  ['link_lanes', 'Lanes that the sending port has in use.', (way) => way.sender.lanes],
  ['link_lane_sync', 'Whether the receiver has sync on this lane.', laneSync],
  ['link_trainings_total', 'Times that the sending port came up after time 0.', (way) => way.sender.trainings],
]);

interface SwitchPort {
  slot: SwitchSlot;
  port: number;
}

function switchPortsOf({ fabric }: RunView): [Labels, SwitchPort][] {
  return fabric.plan.links.flatMap(({ name, ends }) =>
    ends
      .filter((end) => 'switch' in end)
      .map(({ switch: device, port }): [Labels, SwitchPort] => [
        { switch: device, port: String(port), link: name },
        { slot: fabric.switches.get(device)!, port },
      ]),
  );
}

const SWITCH_PORTS = table(switchPortsOf, [
  ['switch_queue_packets', 'Packets or frames that an output holds.', ({ slot, port }) => slot.queueDepths()[port]],
]);

// prettier-ignore
const SWITCHES = table<SwitchSlot>(
  ({ fabric }) => [...fabric.switches].map(([name, slot]) => [{ switch: name }, slot]),
  [
    ['switch_drops_total', 'Packets or frames that the switch threw away, at any port.',
      (slot) => slot.connectors.reduce((sum, { status }) => sum + status.dropped, 0)],
  ],
);

/** 100 ns to 1 s. */
const LATENCY_BOUNDS = [
  ...[-7, -6, -5, -4, -3, -2, -1].flatMap((power) => [1, 2, 5].map((step) => Number(`${step}e${power}`))),
  1,
];

function latencyHistogram({ ledger }: { ledger: FlowLedger }): Sample[] {
  const count = ledger.latencyCountUpTo(Infinity);
  const bucket = (le: string, value: number): Sample => ({ suffix: '_bucket', labels: { le }, value });
  return [
    ...LATENCY_BOUNDS.map((bound) => bucket(String(bound), ledger.latencyCountUpTo(Math.round(bound * SECOND)))),
    bucket('+Inf', count),
    { suffix: '_sum', labels: {}, value: toSeconds(ledger.latencySum) },
    { suffix: '_count', labels: {}, value: count },
  ];
}

const FLOWS = table<FlowReport & { ledger: FlowLedger }>(
  ({ fabric }) => fabric.ledgers.map((ledger) => [{ flow: ledger.flow.name }, { ...ledger.report(), ledger }]),
  [
    ['flow_sent_total', 'Transfers sent.', (flow) => flow.sent],
    ['flow_delivered_total', 'Transfers that arrived intact.', (flow) => flow.delivered],
    ['flow_delivered_bytes_total', 'Payload bytes that arrived intact.', (flow) => flow.ledger.deliveredBytes],
    ['flow_corrupted_total', 'Transfers whose payload arrived changed.', (flow) => flow.corrupted],
    ['flow_duplicated_total', 'Arrivals of a transfer that had already arrived.', (flow) => flow.duplicated],
    ['flow_reordered_total', 'Transfers delivered after a later one.', (flow) => flow.reordered],
    ['flow_timeouts_total', 'Transfers whose response did not come in time.', (flow) => flow.timeouts],
    ['flow_lost_transfers', 'Transfers passed over by a later delivery.', (flow) => flow.lost],
    ['flow_pending_transfers', 'Transfers that have neither arrived nor been passed over.', (flow) => flow.pending],
    ['flow_latency_seconds', 'Simulated time from sending to delivery.', latencyHistogram, 'histogram'],
  ],
);

const CONNECTION_STATES: ConnectionState[] = ['awaited', 'connected', 'interrupted', 'lost'];

type NodeSubject = NodePresence & { proxy: NodeProxy };

/** Boards without a processor have none of these devices. */
function deviceCounts({ proxy }: NodeSubject, label: string, counters: Record<string, string>): Reading {
  if (proxy.config.firmware.length === 0) return undefined;
  return Object.entries(counters).map(([name, counter]) => ({
    labels: { [label]: name },
    value: proxy.status.counters[counter] ?? 0,
  }));
}

// prettier-ignore
const NODES = table<NodeSubject>(
  (view) => [...view.fabric.nodes].map(([node, proxy]) => [{ node }, { ...view.presenceOf(node), proxy }]),
  [
    ['node_info', 'Always 1, with the kind of board.', (node) => info({ board: node.proxy.config.board })],
    ['node_instructions_total', 'Instructions executed.', (node) => node.proxy.status.counters.instructions ?? 0],
    ['node_cpm_frames_total', 'Ethernet frames through the CPM.',
      (node) => deviceCounts(node, 'direction', { sent: 'cpmFramesSent', received: 'cpmFramesReceived' })],
    ['node_mpc180_operations_total', 'Blocks that a unit of the MPC180 has worked on.',
      (node) => deviceCounts(node, 'unit', { des: 'mpc180DesBlocks', digest: 'mpc180DigestBlocks',
        arc4: 'mpc180Arc4Words', random: 'mpc180RandomWords', 'public-key': 'mpc180PublicKeyRoutines' })],
    ['node_refreshes_total', 'Refresh cycles that firmware has made a UPM of the MPC850 run.',
      (node) => deviceCounts(node, 'upm', { a: 'upmARefreshes', b: 'upmBRefreshes' })],
    ['node_warnings', 'Unmodelled things that the firmware has touched.', (node) => node.proxy.status.warnings.length],
    ['node_state', 'Whether the node\'s connection is in this state.',
      (node) => oneOf(CONNECTION_STATES, node.connection)],
    ['node_connected', 'Whether the node has a connection to the fabric.', (node) => node.connection === 'connected'],
    ['node_losses_total', 'Times that the node\'s process was given up for lost.', (node) => node.losses],
    ['node_waited_for', 'Whether the fabric is waiting for this node.', (node) => node.waitedFor],
  ],
);

type TargetType = 'link' | 'node' | 'switch';

const FAULT_TARGETS: Record<Fault['kind'], TargetType[]> = {
  'bit-errors': ['link'],
  'bit-flip': ['link'],
  down: ['link'],
  drop: ['link'],
  corrupt: ['link'],
  delay: ['link'],
  stall: ['node'],
  memory: ['node'],
  'address-parity': ['node'],
  reset: ['node', 'switch'],
  'power-off': ['node', 'switch'],
};

function targetOf(fault: Fault): [TargetType, string] {
  return 'link' in fault ? ['link', fault.link] : 'node' in fault ? ['node', fault.node] : ['switch', fault.switch];
}

interface FaultCounts {
  active: number;
  started: number;
}

/** Every fault that could be injected has its series from the start, or Prometheus would miss the step from 0 to 1. */
function faultGroupsOf({ fabric }: RunView): [Labels, FaultCounts][] {
  const targets = { link: fabric.links, node: fabric.nodes, switch: fabric.switches };
  const groups = new Map<string, [Labels, FaultCounts]>();
  for (const [kind, types] of Object.entries(FAULT_TARGETS)) {
    for (const type of types) {
      for (const target of targets[type].keys()) {
        if (kind === 'address-parity' && !fabric.plan.memories.get(target)!.isMpc7450) continue;
        groups.set([kind, type, target].join(), [
          { kind, target_type: type, target },
          { active: 0, started: 0 },
        ]);
      }
    }
  }
  for (const { fault, active, timesBegun } of fabric.faults.scheduled) {
    const [, counts] = groups.get([fault.kind, ...targetOf(fault)].join())!;
    counts.active += Number(active);
    counts.started += timesBegun;
  }
  return [...groups.values()];
}

const FAULTS = table(faultGroupsOf, [
  ['faults_active', 'Faults in force.', (group) => group.active],
  ['faults_started_total', 'Times that a fault began.', (group) => group.started],
]);

export const METRICS: Metric[] = [...RUN, ...LINKS, ...SWITCH_PORTS, ...SWITCHES, ...FLOWS, ...NODES, ...FAULTS];
