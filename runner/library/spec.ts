// A scenario as a typed object. docs/scenario.md gives each key's meaning, and the same checks apply as to a file.

/** With its unit, such as `'10ms'`. Only 0 needs none. */
export type Time = string | 0;
/** Bytes, or text such as `'64MiB'`. */
type Size = number | string;
/** A path, `builtin:NAME`, the bytes of a file, or assembly source. */
type Image = string | URL | Uint8Array | { assembly: string };
/** A fault's value may be drawn from the seed: from a list, or from a range such as `'1ms..5ms'`. */
type Drawn<T> = T | readonly T[] | `${string}..${string}`;

interface ExampleSpec {
  start?: Time;
  maintenanceList?: boolean;
  initiator?: {
    to?: string;
    transactions?: readonly string[];
    address?: number;
    size?: number;
    burst?: number;
    sequences?: number;
    blockSize?: number;
    priority?: number;
    bypassData?: number;
    doorbellInfo?: number;
    mailbox?: number;
    hops?: number;
    local?: boolean;
  };
}

interface NodeSpec {
  board: 'mpc850' | 'mpc8641' | 'mpc105' | 'mpc505' | 'traffic';
  id?: number;
  count?: number;
  memory?: Size;
  firmware?: Image;
  rom?: Image;
  resetWord?: number;
  kernel?: Image;
  initrd?: Image;
  dtb?: Image;
  script?: readonly { waitFor?: string; send?: string }[];
  args?: string;
  semihosting?: boolean;
  mhz?: number;
  caches?: 'off' | 'modelled';
  tlbEntries?: 8 | 32;
  cpu?: 603 | '603' | '603e' | '604e' | 'mpc7450';
  cores?: 1 | 2;
  revision?: number | string;
  dieTemperature?: number;
  pllBypass?: boolean;
  endpoint?: 'lattice' | 'xilinx';
  arbitration?: 'fixed' | 'rotating';
  example?: ExampleSpec;
}

interface SwitchSettings {
  timeToLive?: Time;
  congestionControl?: boolean;
  queue?: number;
}

interface SwitchSpec extends SwitchSettings {
  type: 'rapidio' | 'ethernet' | 'hub' | 'serial';
  ports?: number;
  routes?: 'auto' | 'none' | Record<number, number>;
  multicast?: Record<number, readonly number[]>;
}

interface LinkSettings {
  latency?: Time;
  lanes?: 1 | 2 | 4;
  gbaud?: 1.25 | 2.5 | 3.125 | 5 | 6.25;
  linkTimeout?: Time;
  linkRequests?: number | 'forever';
  responseTimeout?: Time;
  buffers?: number;
  flowControl?: 'receiver-controlled' | 'transmitter-controlled' | 'receiver' | 'transmitter';
  watermarks?: readonly [number, number, number];
  symbols?: 'short' | 'long';
  invalidLimit?: number;
  mbps?: 10 | 100 | 1000 | 10000;
}

interface LinkSpec extends LinkSettings {
  ends: readonly [string, string];
  clock?: string;
}

type Shape = 'star' | 'dual-star' | 'ring' | 'mesh';

interface TopologySpec extends SwitchSettings, LinkSettings {
  shape: Shape;
  nodesPerSwitch?: number;
  routes?: 'auto' | 'none';
}

interface FlowSpec {
  from: string;
  to: string | readonly string[];
  type: 'nwrite' | 'nwrite-r' | 'swrite' | 'nread' | 'message' | 'doorbell' | 'atomic' | 'stream' | 'ethernet';
  size?: Size;
  count?: number;
  rate?: string;
  start?: Time;
  priority?: number;
  crf?: boolean;
  port?: 'srio' | 'srio2';
  multicastId?: number;
}

export interface FaultSpec {
  kind:
    | ('bit-errors' | 'bit-flip' | 'down' | 'drop' | 'corrupt' | 'delay')
    | ('stall' | 'reset' | 'power-off' | 'memory' | 'address-parity');
  /** From the start of the run. `inject` takes the present time if it is left out. */
  at?: Time;
  for?: Time;
  every?: Time;
  link?: string;
  node?: string;
  switch?: string;
  from?: string;
  rate?: number;
  burst?: number;
  lane?: number;
  bit?: number;
  stream?: number;
  match?: string;
  count?: number;
  probability?: number;
  by?: Time;
  jitter?: Time;
  address?: number;
  bits?: number;
  in?: 'ram' | 'l1-data' | 'l1-instruction' | 'l2' | 'l3';
  line?: 'clean' | 'modified';
  soft?: boolean;
  global?: boolean;
}

type PlannedFault = { [Key in keyof FaultSpec]: Drawn<FaultSpec[Key]> } & { at: Drawn<Time> };

interface StepSpec {
  at?: Time;
  name?: string;
  node?: string;
  switch?: string;
  read?: string | number;
  write?: string | number;
  send?: 'multicast-event';
  port?: number;
  lane?: number;
  mask?: number;
  value?: number;
  copy?: readonly { from: string; mask?: number; into: number; plus?: number }[];
  to?: string | number;
  destId?: number;
  hops?: number;
  priority?: number;
  via?: string | number;
}

export interface SystemSpec {
  name?: string;
  seed?: number;
  idBits?: 8 | 16;
  addressBits?: 34 | 50 | 66;
  /** Only `run` needs it. */
  duration?: string;
  until?: string;
  nodes: Record<string, NodeSpec>;
  switches?: Record<string, SwitchSpec>;
  links?: Record<string, LinkSpec>;
  topology?: Shape | TopologySpec;
  flows?: Record<string, FlowSpec>;
  faults?: readonly PlannedFault[];
  input?: readonly { at: Time; node: string; text: string }[];
  steps?: readonly StepSpec[];
  expect?: readonly string[];
}
