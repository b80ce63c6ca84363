// What a node is to be and to do: the NodeConfig of riolab.proto, which documents each field.
import type { Ticks } from '../../sim/time.js';
import type { EthernetSettings } from '../ethernet/port.js';
import type { AddressBits } from '../rapidio/formats.js';
import type { IdBits, RapidIoSettings } from '../rapidio/settings.js';
import type { SerialSettings } from '../serial/port.js';

/** Exactly one of `rapidio`, `ethernet` and `serial` is present. */
export interface PortConfig {
  name: string;
  /** From this port to the fabric, and the same back. */
  delay: Ticks;
  rapidio?: RapidIoSettings;
  ethernet?: EthernetSettings;
  serial?: SerialSettings;
}

export const FLOW_TYPES = [
  'nwrite',
  'nwrite-r',
  'swrite',
  'nread',
  'message',
  'doorbell',
  'atomic',
  'stream',
  'ethernet',
] as const;
export type FlowType = (typeof FLOW_TYPES)[number];

export interface FlowEnd {
  node: string;
  /** The node's RapidIO device ID. */
  id: number;
  /** The node's place in the scenario, from 0. */
  index: number;
}

export interface FlowConfig {
  name: string;
  /** The flow's place in the scenario, from 0. */
  index: number;
  type: FlowType;
  from: FlowEnd;
  to: FlowEnd;
  /** Payload bytes of each transfer. */
  size: number;
  /** Infinity for no end. */
  count: number;
  start: Ticks;
  /** Between transfers; 0 for as fast as the link allows. Need not be a whole number. */
  interval: number;
  priority: number;
  crf?: boolean;
  /** The sender's RapidIO ports that it may use, from 0. Absent or empty for port 0 alone. */
  ports?: number[];
  /** How many transfers were sent before this node joined. */
  alreadySent?: number;
  /** Of a flow to several nodes: the destination ID that switches multicast, and every receiver. */
  group?: { id: number; members: FlowEnd[] };
}

export function receiversOf(flow: FlowConfig): FlowEnd[] {
  return flow.group?.members ?? [flow.to];
}

export function endsAt(flow: FlowConfig, node: string): boolean {
  return receiversOf(flow).some((receiver) => receiver.node === node);
}

export interface StepCopy {
  from: string;
  mask: number;
  into: number;
  plus: number;
}

export interface StepConfig {
  /** Empty for a step that is not reported. */
  name: string;
  time: Ticks;
  action: 'read' | 'write' | 'multicast-event';
  offset: number;
  mask: number;
  value: number;
  copies: StepCopy[];
  /** The number of the RapidIO port that sends. */
  via: number;
  /** Absent for the device's own register. */
  remote?: { destId: number; hopCount: number; priority: number };
}

export const ENDPOINT_CORES = ['lattice', 'xilinx'] as const;
export type EndpointCore = (typeof ENDPOINT_CORES)[number];
export const ARBITRATIONS = ['fixed', 'rotating'] as const;
export type Arbitration = (typeof ARBITRATIONS)[number];
export const EXAMPLE_TRANSACTIONS = [
  'nwrite',
  'nwrite-r',
  'swrite',
  'nread',
  'message',
  'doorbell',
  'maintenance-write',
  'maintenance-read',
] as const;
export type ExampleTransaction = (typeof EXAMPLE_TRANSACTIONS)[number];

export interface InitiatorConfig {
  destId: number;
  transactions: ExampleTransaction[];
  address: number;
  size: number;
  burst: number;
  sequences: number;
  blockSize: number;
  priority: number;
  bypassData?: number;
  doorbellInfo: number;
  mailbox: number;
  hopCount: number;
  local: boolean;
}

export interface ExampleConfig {
  start: Ticks;
  maintenanceList: boolean;
  initiator?: InitiatorConfig;
}

export interface EndpointConfig {
  core: EndpointCore;
  arbitration: Arbitration;
  example?: ExampleConfig;
}

export interface ScriptStep {
  waitFor: string;
  send: string;
}

export interface NodeConfig {
  name: string;
  board: string;
  seed: number;
  idBits: IdBits;
  /** Absent for 34. */
  addressBits?: AddressBits;
  /** All ones where the scenario gives none, as after a hardware reset. */
  id: number;
  mhz: number;
  memoryBytes: number;
  /** The firmware file's bytes. Empty on a board without a processor. */
  firmware: Uint8Array;
  /** Present if `firmware` is a kernel. A file that the scenario does not name is empty. */
  kernel?: { initrd: Uint8Array; dtb: Uint8Array };
  /** Present if `firmware` is a ROM. `resetWord` is the hard reset configuration word. */
  rom?: { resetWord: number };
  script?: ScriptStep[];
  /** Of an mpc850. Absent for the chip's 8. */
  tlbEntries?: number;
  /** Of an mpc105. Absent for a 603e. */
  cpu?: string;
  /** Absent for one. */
  cores?: number;
  /** Of an mpc7450. Absent for 2.1. */
  revision?: string;
  /** Of an mpc7450, in degrees Celsius. Absent for 60. */
  dieTemperature?: number;
  bypassesPll?: boolean;
  /** The caches hold real contents. */
  modelsCaches?: boolean;
  args: string;
  semihosting: boolean;
  /** The core does without its translator. No result depends on it. */
  interprets?: boolean;
  /** The ports that have a link. */
  ports: PortConfig[];
  /** The flows that start or end here. */
  flows: FlowConfig[];
  steps?: StepConfig[];
  /** Absent for the usual endpoint. */
  endpoint?: EndpointConfig;
  /** The node takes the place of a lost one, and its board stays off until it is told otherwise. */
  joinsLate?: boolean;
  /** Present if the board is under a debugger. */
  gdb?: { stopAt: Ticks };
  /** Present if the node is to send the transactions of its processor bus between these times. */
  recordsBus?: { from: Ticks; to: Ticks };
}
