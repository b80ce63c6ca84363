// What an editor says about each key of a scenario. docs/scenario.md has the whole of it.

/** A key that holds mappings has its own text, and then those of their keys. */
export interface Descriptions {
  [key: string]: string | [string, Descriptions];
}

const INITIATOR: Descriptions = {
  to: 'The node that the requests go to',
  transactions: 'The transactions to send, in order',
  address: 'The RapidIO address of the requests',
  size: 'Payload bytes of each request',
  burst: 'How many requests make a burst',
  sequences: 'How many times the transactions are sent',
  blockSize: 'The address wraps after so many bytes',
  priority: 'The RapidIO priority of the requests',
  bypassData: 'A word to repeat in place of the data patterns',
  doorbellInfo: "A doorbell's information field",
  mailbox: "A message's mailbox",
  hops: 'The hop count of maintenance requests',
  local: "Aims maintenance requests at the node's own registers",
};

const NODE: Descriptions = {
  board: 'The kind of board. "traffic" has no processor, and runs flows',
  id: 'The RapidIO device ID',
  count: 'Makes this many copies, NAME-0 and so on, with rising IDs',
  memory: 'RAM, such as 64MiB (the default)',
  firmware: 'An ELF, S-record or assembly file, relative to the scenario, or builtin:NAME',
  rom: 'An image that starts from the reset vector',
  resetWord: 'With rom: the hard reset configuration word, or the straps',
  kernel: 'A vmlinux, uImage or flat Linux image',
  initrd: "The kernel's initial RAM disk",
  dtb: "The kernel's compiled device tree. By default it is made from the board",
  script: [
    'Text to wait for and to type at the console, step by step',
    { waitFor: 'What the console must print first', send: 'What to type' },
  ],
  args: "Text that r3 points at when firmware starts, or a kernel's command line",
  mhz: "The core's clock, in MHz",
  semihosting: "Lets sc serve Linux's write and exit calls",
  caches: '"modelled" gives each core caches with real contents',
  tlbEntries: 'On mpc850: the entries in each TLB',
  cpu: 'On mpc105: the processor',
  cores: 'On mpc105: how many processors',
  revision: 'With cpu mpc7450: the revision, which decides the errata',
  dieTemperature: 'With cpu mpc7450: the temperature of the die, in °C',
  pllBypass: 'With cpu mpc7450: the strap that bypasses the PLL',
  listen: [
    'On an external node: its TCP port on loopback, or one for each of its ports. 0 picks a free one',
    { srio: 'The TCP port of srio', srio2: 'The TCP port of srio2', eth: 'The TCP port of eth' },
  ],
  wait: 'On an external node: whether the run waits for its partner to connect. By default it does',
  lockstep: 'On an external node: keeps a RapidIO partner in step, by ticks this far apart in simulated time',
  endpoint: 'On a traffic node: the FPGA core that is its endpoint',
  arbitration: 'How the FPGA core chooses among its sources of packets',
  example: [
    "Runs Xilinx's example design on the core",
    {
      start: 'When the design starts',
      maintenanceList: "Runs the design's list of maintenance requests",
      initiator: ["Sets up the design's initiator", INITIATOR],
    },
  ],
};

const SWITCH: Descriptions = {
  type: 'The kind of switch. A hub is half-duplex Ethernet, and "serial" is a shared bus',
  ports: 'How many ports, numbered from 0. By default 8, or more if its links need them',
  routes: 'RapidIO routes: auto (the default), none, or on a switch a table from destination ID to port',
  multicast: 'A table from destination ID to the ports that get a copy',
  timeToLive: 'How long a packet may stay in a RapidIO switch',
  congestionControl: 'Sends XOFF and XON to the sources that congest an output',
  queue: 'How many frames may wait at each output of an Ethernet switch. By default 64',
};

const LINK: Descriptions = {
  ends: 'Two ports of the same type, such as [alpha.srio, rio.0]',
  latency: 'The delay one way. By default 500ns',
  lanes: 'RapidIO lanes. By default 4',
  gbaud: "Each lane's rate, in GBaud. By default 3.125",
  linkTimeout: 'The wait for an acknowledgement or a link-response. By default 20us plus the round trip',
  linkRequests: 'Unanswered link-requests before the port fails, or "forever". By default 4',
  responseTimeout: 'The wait for the response to a request. By default 10ms',
  buffers: 'Receive buffers at each end. By default 8',
  flowControl: 'Which end keeps the receive buffers from overflowing. By default the receiver',
  watermarks: "Under transmitter control: the partner's buffers that must be free for priority 0, 1 and 2",
  symbols: 'The length of control symbols. Long ones come with IDLE2 and scrambling',
  invalidLimit: 'The count of invalid code groups at which a lane loses sync. By default 6',
  mbps: "An Ethernet link's rate, in Mbit/s. By default 10",
  clock: "A serial link's clock. By default 2.048MHz",
};

const FLOW: Descriptions = {
  from: 'The traffic node that sends, or requests',
  to: 'The traffic node that receives, or a list of them for multicast',
  type: 'The kind of transfer',
  size: 'Payload bytes of each transfer',
  count: 'How many transfers. By default there is no end',
  rate: 'Such as 100Mbps, 10MB/s or 1000/s. By default as fast as the link allows',
  start: 'The time of the first transfer',
  priority: 'The RapidIO priority of its requests',
  crf: 'Sets the critical request flow bit',
  port: "The sender's port. By default whichever has a path",
  multicastId: 'The destination ID of a flow to a list',
};

const FAULT: Descriptions = {
  kind: 'What goes wrong',
  at: 'When it starts, such as 2ms, or a range such as 1ms..5ms',
  for: 'How long it lasts. By default to the end of the run',
  every: 'The time from one start to the next. By default it happens once',
  link: 'The link that it acts on',
  node: 'The node that it acts on',
  switch: 'The switch that it acts on',
  from: 'The one end of the link whose output is affected',
  lane: 'The one lane that is affected, numbered from 0',
  rate: 'bit-errors: the chance for each line bit',
  burst: 'bit-errors: the mean length of a burst, in bits',
  match: 'drop, corrupt: packet, frame, a packet type or the name of a control symbol',
  count: 'drop, corrupt: the most items that are hit each time it starts',
  probability: 'drop, corrupt: the chance that each matching item is hit',
  bit: 'bit-flip, corrupt: which bit is hit',
  stream: 'Tells apart the random streams of faults that are alike',
  by: 'delay: how long everything is held back',
  jitter: 'delay: the most that is added at random',
  address: 'memory: the physical address',
  bits: 'memory: how many bits to flip',
  in: 'memory: RAM, or the cache that holds the bits',
  line: 'memory: the state of the cache line',
  soft: 'reset: makes it a soft reset, on an mpc850',
  global: 'address-parity: whether the transaction asks to be snooped',
};

const STEP: Descriptions = {
  at: "When. By default with the device's step above",
  node: 'The node that takes the step',
  switch: 'The switch that takes the step',
  name: 'Names its result, for the report and for later steps',
  read: 'The register to read, by name or offset',
  write: 'The register to write, by name or offset',
  send: 'A control symbol to send',
  port: 'The port whose register is meant',
  lane: 'The lane whose register is meant',
  mask: 'The only bits that are reported, or changed',
  value: 'What to write',
  copy: [
    'Fields of earlier reads, to put into the value',
    {
      from: "An earlier step's name",
      mask: "The bits to take from that step's value",
      into: 'The bits of this value that they go to',
      plus: 'A number to add on the way',
    },
  ],
  to: 'The device to reach by maintenance packets, by name or ID',
  destId: 'The destination ID of the maintenance packets',
  hops: 'The hop count of the maintenance packets',
  priority: 'The priority of the maintenance packets',
  via: 'The port that the step goes out by',
};

export const DESCRIPTIONS: Descriptions = {
  $schema: 'Where an editor finds this schema. riolab ignores it',
  name: "A title. By default the file's name",
  seed: 'Decides all that is random. By default 1',
  duration: 'Simulated time to run, such as 50ms, or "forever"',
  until: 'An expectation that ends the run once it holds',
  idBits: 'The width of RapidIO device IDs. By default 8',
  addressBits: 'The width of RapidIO addresses. By default 34',
  nodes: ['Boards, by name', NODE],
  switches: ['Switches, by name', SWITCH],
  links: ['Links, by name', LINK],
  topology: [
    'A ready-made shape, in place of switches and links',
    {
      ...SWITCH,
      ...LINK,
      shape: 'How the switches are joined',
      nodesPerSwitch: 'How many nodes share a RapidIO switch',
    },
  ],
  flows: ['Traffic between traffic nodes, by name', FLOW],
  faults: ['What goes wrong, and when. The seed picks from a range A..B or a choice [A, B]', FAULT],
  input: ['Text to type at consoles', { at: 'When to type it', node: 'Whose console', text: 'What to type' }],
  steps: ['Register reads and writes', STEP],
  expect: 'What must hold at the end, such as flows.bulk.lost == 0',
};
