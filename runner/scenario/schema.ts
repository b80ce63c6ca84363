// The shape of a scenario file: every key, and the range of its value. What depends on other entries is checked later.
import * as z from 'zod';
import { LONGEST_TIME_TO_LIVE, TIME_TO_LIVE_COUNT } from '../../fabric/switches/time-to-live.js';
import { BOARD_CATALOG, MPC105_CPUS, MPC7450_REVISIONS } from '../../node/boards/catalog.js';
import { ETHERNET_RATES } from '../../proto/ethernet/port.js';
import { ADDRESS_SIZES } from '../../proto/rapidio/formats.js';
import {
  type FlowControl,
  LANE_COUNTS,
  LANE_RATES,
  LONGEST_TIMEOUT,
  TIMEOUT_COUNT,
} from '../../proto/rapidio/settings.js';
import { FLOW_TYPES, MEMORY_PLACES } from '../../proto/wire/messages.js';
import { InputError } from '../../sim/errors.js';
import { END_OF_TIME, NEVER, type Ticks } from '../../sim/time.js';
import { ENDPOINT_KEYS } from './endpoint-schema.js';
import { EXTERNAL_KEYS } from './external-schema.js';
import {
  flag,
  integer,
  list,
  mapping,
  mappingOr,
  named,
  nameAmong,
  number,
  numberAmong,
  parseInteger,
  scalar,
  text,
  time,
  within,
  word,
} from './fields.js';
import { LIMITS } from './limits.js';
import { parseBytes, parseFrequency, parseRate, parseTime, writeBytes, writeTime, type Written } from './quantities.js';
import { nearest, show } from '../../sim/spelling.js';
import { STEPS_SCHEMA } from './step-schema.js';

function parseDuration(written: Written): Ticks {
  if (written === 'forever') return NEVER;
  if (nearest(String(written), ['forever'])) {
    throw new InputError(`expected a time, not ${show(written)}; did you mean "forever"?`);
  }
  return within(parseTime(written), 1, END_OF_TIME, writeTime);
}

function parseMemory(written: Written): number {
  const bytes = parseBytes(written);
  if (bytes % LIMITS.memoryPage !== 0) {
    throw new InputError(`${bytes} bytes is not a multiple of ${writeBytes(LIMITS.memoryPage)}; write, say, 64MiB`);
  }
  return within(bytes, LIMITS.leastMemory, LIMITS.mostMemory, writeBytes);
}

const fileName = (what: string): z.ZodString => text(what).min(1, 'the file name is empty');

const scriptStep = mapping({
  waitFor: text('the text to wait for').default(''),
  send: text('the text to type').default(''),
}).refine(({ waitFor, send }) => waitFor + send !== '', 'give "waitFor", "send" or both');

const node = mapping({
  board: word('board', Object.keys(BOARD_CATALOG)),
  id: integer(0).optional(),
  firmware: fileName('a file name or builtin:NAME').optional(),
  kernel: fileName('the name of a vmlinux or uImage file').optional(),
  rom: fileName('a file name').optional(),
  resetWord: integer(0, 0xffffffff).optional(),
  initrd: fileName('a file name').optional(),
  dtb: fileName('the name of a compiled device tree').optional(),
  script: list(scriptStep, LIMITS.inputs).optional(),
  tlbEntries: numberAmong([8, 32]).optional(),
  mhz: number(1, LIMITS.mhz).optional(),
  memory: scalar('a size such as 64MiB', parseMemory).optional(),
  args: text('text')
    .refine((args) => !args.includes('\0'), 'holds a NUL character, which would end the string')
    .refine((args) => Buffer.byteLength(args) <= LIMITS.argsBytes, `longer than ${LIMITS.argsBytes} bytes`)
    .optional(),
  semihosting: flag.optional(),
  count: integer(1, LIMITS.nodes).optional(),
  ...ENDPOINT_KEYS,
  ...EXTERNAL_KEYS,
  cpu: nameAmong('processor', MPC105_CPUS).optional(),
  cores: numberAmong([1, 2]).optional(),
  revision: nameAmong('revision', MPC7450_REVISIONS, (revision) => revision.toFixed(1)).optional(),
  dieTemperature: integer(0, 150).optional(),
  pllBypass: flag.optional(),
  caches: word('cache setting', ['off', 'modelled']).optional(),
});

const routes = z.union([z.string(), z.record(z.string(), z.unknown())], {
  error: ({ input }) => `expected auto, none or a mapping from IDs to ports, not ${show(input)}`,
});

const switchEntry = mapping({
  type: word('switch type', ['rapidio', 'ethernet', 'hub', 'serial']),
  ports: integer(1, LIMITS.switchPorts).optional(),
  routes: routes.optional(),
  multicast: z.record(z.string(), z.unknown(), { error: 'give ports by ID, such as { 0x80: [1, 2] }' }).optional(),
  timeToLive: time(TIME_TO_LIVE_COUNT, LONGEST_TIME_TO_LIVE).optional(),
  congestionControl: flag.optional(),
  queue: integer(1, LIMITS.queue).optional(),
});

const end = text('an end such as alpha.srio or rio.0');

const watermark = integer(1, 62);

const link = mapping({
  ends: z.tuple([end, end], { error: 'give a list of two ends, such as [alpha.srio, rio.0]' }),
  latency: time(LIMITS.leastLatency, LIMITS.mostLatency).optional(),
  lanes: numberAmong(LANE_COUNTS).optional(),
  gbaud: numberAmong(LANE_RATES).optional(),
  linkTimeout: time(TIMEOUT_COUNT, LONGEST_TIMEOUT).optional(),
  linkRequests: scalar('a whole number, or forever', (written) =>
    written === 'forever' ? Infinity : parseInteger(written, 1, LIMITS.linkRequests),
  ).optional(),
  responseTimeout: time(TIMEOUT_COUNT, LONGEST_TIMEOUT).optional(),
  buffers: integer(4, LIMITS.buffers).optional(),
  flowControl: word('flow control', ['receiver-controlled', 'transmitter-controlled', 'receiver', 'transmitter'])
    .transform((written): FlowControl =>
      written.startsWith('receiver') ? 'receiver-controlled' : 'transmitter-controlled',
    )
    .optional(),
  watermarks: z
    .tuple([watermark, watermark, watermark], { error: 'give three, for priorities 0, 1 and 2, such as [4, 3, 2]' })
    .optional(),
  symbols: word('symbol length', ['short', 'long']).optional(),
  invalidLimit: integer(2, 255).optional(),
  mbps: numberAmong(ETHERNET_RATES).optional(),
  clock: scalar('a frequency such as 2.048MHz', (written) =>
    within(parseFrequency(written), 1, LIMITS.serialHertz, (hertz) =>
      hertz < 1e6 ? `${hertz}Hz` : `${hertz / 1e6}MHz`,
    ),
  ).optional(),
});

const shape = word('topology', ['star', 'dual-star', 'ring', 'mesh']);

const topology = mapping({
  shape,
  nodesPerSwitch: integer(1, LIMITS.switchPorts).optional(),
  routes: word('routing', ['auto', 'none']).optional(),
  ...switchEntry.pick({ timeToLive: true, congestionControl: true, queue: true }).shape,
  ...link.omit({ ends: true, clock: true }).shape,
});

const flow = mapping({
  from: text("a node's name"),
  to: z.union([z.string(), z.array(z.string())], {
    error: ({ input }) => `expected a node's name or a list of names, not ${show(input)}`,
  }),
  type: word('flow type', FLOW_TYPES),
  size: scalar('a number of bytes', parseBytes).optional(),
  count: integer(1).optional(),
  rate: scalar('a rate such as 100Mbps', parseRate).optional(),
  start: time(0).optional(),
  priority: integer(0).optional(),
  crf: flag.optional(),
  port: word('RapidIO port', ['srio', 'srio2']).optional(),
  multicastId: integer(0).optional(),
});

const faultKeys = {
  kind: word('fault kind', [
    'bit-errors',
    'bit-flip',
    'down',
    'drop',
    'corrupt',
    'delay',
    'stall',
    'reset',
    'power-off',
    'memory',
    'address-parity',
  ]),
  link: text("a link's name").optional(),
  node: text("a node's name").optional(),
  switch: text("a switch's name").optional(),
  for: time(1).optional(),
  every: time(LIMITS.leastPeriod).optional(),
  from: end.optional(),
  rate: number(0, 1).optional(),
  match: text('packet, frame, a packet type or a control symbol').optional(),
  count: integer(1).optional(),
  probability: number(0, 1).optional(),
  address: integer(0).optional(),
  bits: integer(1, LIMITS.flippedBits).optional(),
  in: word('memory', MEMORY_PLACES).optional(),
  line: word('state of a line', ['clean', 'modified']).optional(),
  soft: flag.optional(),
  global: flag.optional(),
  burst: number(1, LIMITS.burstBits).optional(),
  by: time(0, LIMITS.mostLatency).optional(),
  jitter: time(0, LIMITS.mostLatency).optional(),
  lane: integer(0).optional(),
  bit: integer(0).optional(),
  stream: integer(0).optional(),
};

export const FAULT_SCHEMA = mapping({ at: time(0), ...faultKeys });

export const LIVE_FAULT_SCHEMA = mapping({
  ...faultKeys,
  at: z.never({ error: 'a live fault starts at the next checkpoint; leave this key out' }).optional(),
});

const typedInput = mapping({ at: time(0), node: text("a node's name"), text: text('the text to type') });

const expectation = text('an expectation such as flows.bulk.lost == 0').max(
  LIMITS.expectationLength,
  `longer than ${LIMITS.expectationLength} characters`,
);

export const SCENARIO_SCHEMA = mapping({
  duration: scalar('a time such as 50ms, or forever', parseDuration),
  nodes: named(node, LIMITS.nodes),
  links: named(link, LIMITS.links),
  switches: named(switchEntry, LIMITS.switches),
  topology: mappingOr<TopologyEntry>(
    topology,
    shape.transform((written) => ({ shape: written })),
  ).optional(),
  flows: named(flow, LIMITS.flows),
  faults: list(FAULT_SCHEMA, LIMITS.faults),
  input: list(typedInput, LIMITS.inputs),
  steps: STEPS_SCHEMA,
  expect: list(expectation, LIMITS.expectations),
  until: expectation.optional(),
  name: text('a title')
    // As a `regex` it would reach the JSON Schema, and many validators do not know \p.
    .refine((title) => /^[^\p{Cc}/\\]+$/u.test(title), 'a title is one line of text, without "/" or "\\"')
    .max(LIMITS.titleLength, `longer than ${LIMITS.titleLength} characters`)
    .optional(),
  seed: integer(0).optional(),
  idBits: numberAmong([8, 16]).optional(),
  addressBits: numberAmong(ADDRESS_SIZES).optional(),
  $schema: text('the address of a JSON Schema').optional(),
});

export type ScenarioEntries = z.output<typeof SCENARIO_SCHEMA>;
export type NodeEntry = z.output<typeof node>;
export type SwitchEntry = z.output<typeof switchEntry>;
export type LinkEntry = z.output<typeof link>;
export type TopologyEntry = z.output<typeof topology>;
export type FlowEntry = z.output<typeof flow>;
export type FaultEntry = z.output<typeof FAULT_SCHEMA>;
