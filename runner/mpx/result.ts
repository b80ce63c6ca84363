// What `riolab mpx-trace --json` prints. docs/mpx.md describes each field.
import { TRANSFER_TYPE } from '../../node/memory/transactions.js';
import { hex } from '../../sim/registers.js';
import type { AddressTenure, BusEvents, Change } from './events.js';
import type { OdtTiming } from './options.js';
import { type Pairing, type Place, play, unknownQueue } from './pairing.js';
import type { Stretch } from './stretches.js';

const TYPE_NAMES = new Map<number, string>(
  Object.entries(TRANSFER_TYPE).map(([name, code]) => [
    code,
    name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
  ]),
);

export interface DataTenureResult {
  cycle: number;
  seconds?: number;
  processor: number;
  dti: number | null;
  address: string | null;
  addressCycle: number | null;
  type: string | null;
  intervention: boolean;
  data: (string | null)[];
}

export interface AddressTenureResult {
  cycle: number;
  processor: number | null;
  address: string | null;
  type: string | null;
  outcome: 'paired' | 'unpaired' | 'retried' | 'address-only';
  dataCycle: number | null;
  hitBy: number | null;
}

export interface QueueState {
  cycle: number;
  processor: number;
  event: string;
  /** The oldest first. Null while its length is not known. */
  queue: string[] | null;
}

export interface TraceResult {
  odt: OdtTiming;
  cycles: number;
  processors: number[];
  paired: number;
  unknown: number;
  dataTenures: DataTenureResult[];
  addressTenures: AddressTenureResult[];
  queues?: QueueState[];
  contradictions: { cycle: number; processor: number; text: string }[];
  notes: string[];
}

function addressOf(tenure?: AddressTenure): string | null {
  return tenure?.address === undefined ? null : hex(tenure.address);
}

function typeOf(tenure?: AddressTenure): string | null {
  return tenure?.tt === undefined
    ? null
    : (TYPE_NAMES.get(tenure.tt) ?? `TT ${tenure.tt.toString(2).padStart(5, '0')}`);
}

function labelOf({ tenure, unknown }: Place): string {
  return addressOf(tenure) ?? `unknown${unknown ?? ''}`;
}

function eventOf(change: Change): string {
  if (change.kind === 'grant') return `DBG, DTI ${change.data.dti ?? 'unknown'}`;
  if (change.kind === 'add') return change.entry.isIntervention ? 'HIT' : 'TS';
  return 'ARTRY';
}

function statesOf({ changes, lengths, counts }: Stretch, processor: number): QueueState[] {
  const stateOf = (change: Change, queue?: readonly Place[]): QueueState => ({
    cycle: change.cycle,
    processor,
    event: eventOf(change),
    queue: queue?.map(labelOf) ?? null,
  });
  if (lengths?.length !== 1) return changes.map((change) => stateOf(change));
  const states: QueueState[] = [];
  play(changes, lengths[0], (change, queue) => void states.push(stateOf(change, queue)));
  if (counts.length === 0) return states;
  const [{ cycle, value }] = counts;
  const place = states.findLastIndex((state) => state.cycle <= cycle) + 1;
  const queue = place > 0 ? states[place - 1].queue : unknownQueue(lengths[0]).map(labelOf);
  states.splice(place, 0, { cycle, processor, event: `BG, ODT ${value}`, queue });
  return states;
}

export function resultOf(
  processors: number[],
  events: BusEvents,
  pairing: Pairing,
  notes: string[],
  withQueues = false,
): TraceResult {
  const numberOf = (index?: number): number | null => (index === undefined ? null : processors[index]);
  const dataCycles = new Map<AddressTenure, number>();
  const dataTenures = events.dataTenures.map((data): DataTenureResult => {
    const { tenure, isIntervention = false } = pairing.entries.get(data) ?? {};
    if (tenure) dataCycles.set(tenure, data.cycle);
    return {
      cycle: data.cycle,
      seconds: data.seconds && Number(data.seconds.toPrecision(15)),
      processor: processors[data.processor],
      dti: data.dti ?? null,
      address: addressOf(tenure),
      addressCycle: tenure?.cycle ?? null,
      type: typeOf(tenure),
      intervention: isIntervention,
      data: data.beats.map((beat) => (beat === undefined ? null : hex(beat, 16))),
    };
  });
  const addressTenures = events.addressTenures.map((tenure): AddressTenureResult => {
    const withData = dataCycles.has(tenure) ? 'paired' : 'unpaired';
    return {
      cycle: tenure.cycle,
      processor: numberOf(tenure.master),
      address: addressOf(tenure),
      type: typeOf(tenure),
      outcome: tenure.isRetried ? 'retried' : tenure.isAddressOnly ? 'address-only' : withData,
      dataCycle: dataCycles.get(tenure) ?? null,
      hitBy: numberOf(tenure.hitBy),
    };
  });
  const queues = (): QueueState[] =>
    pairing.stretches
      .flatMap((own, index) => own.flatMap((stretch) => statesOf(stretch, processors[index])))
      .sort((a, b) => a.cycle - b.cycle);
  const paired = dataTenures.filter(({ address }) => address !== null).length;
  return {
    odt: pairing.reading.timing,
    cycles: events.cycles,
    processors,
    paired,
    unknown: dataTenures.length - paired,
    dataTenures,
    addressTenures,
    queues: withQueues ? queues() : undefined,
    contradictions: pairing.contradictions.map((found) => ({ ...found, processor: processors[found.processor] })),
    notes,
  };
}
