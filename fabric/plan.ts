// A checked scenario as the fabric needs it: names refer to things that exist, defaults are filled in, times are ticks.
import type { EthernetSettings } from '../proto/ethernet/port.js';
import type { AddressBits } from '../proto/rapidio/formats.js';
import type { IdBits, RapidIoSettings } from '../proto/rapidio/settings.js';
import type { SerialKind, SerialSettings } from '../proto/serial/port.js';
import type { FlowConfig, MemoryPlace, StepConfig } from '../proto/wire/messages.js';
import type { Ticks } from '../sim/time.js';

export interface RapidIoSwitchPlan {
  type: 'rapidio';
  name: string;
  ports: number;
  /** Output port by destination ID, as preset at power-on. */
  routes: Map<number, number>;
  /** Output ports by destination ID. Each entry takes one multicast mask, from mask 0 on. */
  multicast: Map<number, number[]>;
  /** 0 for none. */
  timeToLive: Ticks;
  /** Whether every port starts as a flow control participant. */
  congestionControl: boolean;
}

export interface EthernetSwitchPlan {
  type: 'ethernet';
  name: string;
  ports: number;
  /** How many frames may wait at each output. */
  queue: number;
}

export interface HubPlan {
  type: 'hub';
  name: string;
  ports: number;
}

export interface SerialBusPlan {
  type: 'serial';
  name: string;
  ports: number;
  /** Of every port that is joined to it. */
  kind: SerialKind;
}

export type SwitchPlan = RapidIoSwitchPlan | EthernetSwitchPlan | HubPlan | SerialBusPlan;

/** `name` is as the scenario writes it: "alpha.srio", "rio.2". */
export type LinkEnd = { name: string; node: string; port: string } | { name: string; switch: string; port: number };

interface Joint {
  name: string;
  ends: [LinkEnd, LinkEnd];
}

export interface RapidIoLinkPlan extends Joint {
  type: 'rapidio';
  settings: RapidIoSettings;
  /** By end: where the device there differs from `settings`. */
  overrides?: [Partial<RapidIoSettings>, Partial<RapidIoSettings>];
}

export interface EthernetLinkPlan extends Joint {
  type: 'ethernet';
  settings: EthernetSettings;
  /** By end, on a half-duplex link. */
  backoffKeys?: number[];
}

export interface SerialLinkPlan extends Joint {
  type: 'serial';
  kind: SerialKind;
  settings: SerialSettings;
}

export type LinkPlan = RapidIoLinkPlan | EthernetLinkPlan | SerialLinkPlan;

export interface FaultTiming {
  at: Ticks;
  /** NEVER where the fault has no `for`. A reset without one is an instant. */
  for: Ticks;
  /** NEVER where it does not repeat. Otherwise longer than any `for`. */
  every: Ticks;
  /** Tells apart the random streams of faults that are alike. Absent for its place among them. */
  stream?: number;
}

export interface OnLink {
  link: string;
  /** The index in `ends` of the one sender that is affected. Absent for both. */
  from?: 0 | 1;
}

export interface BitErrorsFault extends FaultTiming, OnLink {
  kind: 'bit-errors';
  rate: number;
  /** The mean length of a burst in bits. Absent where each error stands alone. */
  burst?: number;
  /** Absent for all lanes. */
  lane?: number;
}

export interface BitFlipFault extends FaultTiming, OnLink {
  kind: 'bit-flip';
  /** Absent for lane 0. */
  lane?: number;
  /** How many bits pass unharmed first. Absent for none. */
  bit?: number;
}

export interface DownFault extends FaultTiming, OnLink {
  kind: 'down';
  /** Absent for all lanes. */
  lane?: number;
}

export interface DelayFault extends FaultTiming, OnLink {
  kind: 'delay';
  by: Ticks;
  /** Each item is held for up to this much longer, at random. */
  jitter: Ticks;
}

export interface TamperFault extends FaultTiming, OnLink {
  kind: 'drop' | 'corrupt';
  /** One of the link type's names in `MATCH_NAMES`. */
  match: string;
  /** How many to hit each time the fault starts, both directions together. Infinity for no limit. */
  count: number;
  /** The chance that a matching item is hit. */
  probability: number;
  /** Which bit `corrupt` flips, modulo those of the item that it can. Absent for one at random. */
  bit?: number;
}

export interface StallFault extends FaultTiming {
  kind: 'stall';
  node: string;
}

export interface MemoryFault extends FaultTiming {
  kind: 'memory';
  node: string;
  /** Physical. */
  address: number;
  /** How many to flip. */
  bits: number;
  in: MemoryPlace;
  /** The state of the cache line that is hit. Absent for a clean one. */
  line?: 'clean' | 'modified';
}

/** One transaction of another master reaches the cores with bad address parity. */
export interface AddressParityFault extends FaultTiming {
  kind: 'address-parity';
  node: string;
  /** Absent unless the transaction asks to be snooped. */
  global?: true;
}

export type PowerFault = FaultTiming & { kind: 'reset' | 'power-off' } & (
    { node: string; soft?: true } | { switch: string }
  );

export type LinkFault = BitErrorsFault | BitFlipFault | DownFault | DelayFault | TamperFault;
export type Fault = LinkFault | StallFault | MemoryFault | AddressParityFault | PowerFault;

/** Text that is typed at a node's console. */
export interface TypedInput {
  at: Ticks;
  node: string;
  text: string;
}

export interface StepPlan extends StepConfig {
  /** The node or switch that takes the step. */
  device: string;
}

export interface FabricPlan {
  seed: number;
  idBits: IdBits;
  /** Absent for 34. */
  addressBits?: AddressBits;
  /** Names, in the scenario's order. */
  nodes: string[];
  /** Those of them that stand for outside partners. They live in the fabric's process. */
  externalNodes?: string[];
  /** By node, what a `memory` fault can hit. */
  memories: Map<string, { bytes: number; hasCacheErrors: boolean; modelsCaches?: boolean; isMpc7450?: boolean }>;
  switches: SwitchPlan[];
  links: LinkPlan[];
  flows: FlowConfig[];
  faults: Fault[];
  input: TypedInput[];
  steps?: StepPlan[];
}
