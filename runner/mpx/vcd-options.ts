// Which boards of a run record their bus for a VCD, and when.
import type { NodeConfig } from '../../proto/wire/messages.js';
import { InputError, messageOf } from '../../sim/errors.js';
import { unknown } from '../../sim/spelling.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import { parseTime } from '../scenario/quantities.js';
import { ODT_TIMINGS, type OdtTiming } from './options.js';

export interface VcdOptions {
  /** By node, the path of a VCD of its MPX bus, which is written as the run goes. */
  vcd?: Record<string, string>;
  /** The simulated times between which transactions are recorded, such as "2ms". */
  vcdFrom?: string;
  vcdTo?: string;
  /** When the arbiter drives ODT. Default: in the same cycle as BG. */
  vcdOdt?: OdtTiming;
}

function timeOf(option: string, written: string | undefined, otherwise: Ticks): Ticks {
  try {
    return written === undefined ? otherwise : parseTime(written);
  } catch (error) {
    throw new InputError(`${option} ${written}: ${messageOf(error)}`);
  }
}

function lackOf({ board, cpu = '603e', modelsCaches }: NodeConfig): string | undefined {
  if (board !== 'mpc105') return `is a ${board} board, and only an mpc105 with "cpu: mpc7450" has an MPX bus`;
  if (cpu !== 'mpc7450') return `has a ${cpu}, and only "cpu: mpc7450" has an MPX bus`;
  return modelsCaches ? undefined : 'needs "caches: modelled", since its caches make the bus\'s transactions';
}

/** Checks the options, and tells the nodes that they name to record their bus. */
export function withBusRecording(nodes: NodeConfig[], { vcd = {}, vcdFrom, vcdTo, vcdOdt }: VcdOptions): NodeConfig[] {
  if (Object.keys(vcd).length === 0 && (vcdFrom ?? vcdTo ?? vcdOdt) !== undefined) {
    throw new InputError('--vcd-from, --vcd-to and --vcd-odt need --vcd NODE=FILE');
  }
  if (vcdOdt && !ODT_TIMINGS.includes(vcdOdt)) throw new InputError('--vcd-odt must be same or delayed');
  const recordsBus = { from: timeOf('--vcd-from', vcdFrom, 0), to: timeOf('--vcd-to', vcdTo, NEVER) };
  if (recordsBus.to <= recordsBus.from) throw new InputError('--vcd-to must be later than --vcd-from');
  const names = nodes.map(({ name }) => name);
  for (const name of Object.keys(vcd)) {
    const node = nodes.find((candidate) => candidate.name === name);
    if (!node) throw new InputError(`--vcd: ${unknown('node', name, names)}`);
    if (lackOf(node)) throw new InputError(`--vcd: "${name}" ${lackOf(node)}`);
  }
  return nodes.map((node) => (Object.hasOwn(vcd, node.name) ? { ...node, recordsBus } : node));
}
