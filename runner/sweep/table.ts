// A row for each run of a sweep, as CSV.
import { naming } from '../../sim/errors.js';
import { blankReport } from '../report.js';
import { type Cell, csvRow } from '../reports/escape.js';
import { hasProcessor } from '../scenario/nodes.js';
import { fieldPath, readField } from '../scenario/report-paths.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Sweep, SweepRun } from './sweep.js';
import { type Variant, writeValue } from './vary.js';

const FLOW_FIELDS = ['payloadBitsPerSecond', 'delivered', 'lost', 'latencySeconds.p99'];
const LINK_FIELDS = ['bitErrors', 'crcErrors', 'retransmissions'];

export interface Row {
  variant: Variant;
  seed: number;
  passed: boolean;
  /** One for each column. */
  cells: Cell[];
  drawn: Record<string, Cell>;
}

/** The first is what the plot shows: goodput, where there is a flow. */
function defaultColumns({ plan, nodes }: Scenario, drawsLinks: boolean): string[] {
  const faulty = plan.links.filter(({ name }) => plan.faults.some((fault) => 'link' in fault && fault.link === name));
  const links = faulty.length > 0 && !drawsLinks ? faulty : plan.links;
  const ofFlows = plan.flows.flatMap(({ name }) => FLOW_FIELDS.map((field) => `flows.${name}.${field}`));
  const ofLinks = links.flatMap(({ name }) => ['packets', ...LINK_FIELDS].map((field) => `links.${name}.${field}`));
  const ofNodes = nodes.filter(hasProcessor).map(({ name }) => `nodes.${name}.instructions`);
  return [...ofFlows, ...ofLinks, ...ofNodes, 'simulatedSeconds'];
}

export class SweepTable {
  readonly columns: string[];
  readonly rows: Row[] = [];
  private readonly paths: string[][];

  /** `columns` are paths into the report. Where a variant's report lacks one, its cell is empty. */
  constructor(
    readonly sweep: Sweep,
    columns?: string[],
  ) {
    const first = sweep.scenarioOf(sweep.variants[0]);
    const aimed = [...Object.keys(first.drawn ?? {}), ...sweep.variations.map(({ path }) => path)];
    const movesFaults = aimed.some((path) => path.endsWith('.link'));
    this.columns = columns ?? defaultColumns(first, movesFaults);
    const blank = blankReport(first.plan, first.nodes);
    this.paths = this.columns.map((column) => naming(`--columns ${column}`, () => fieldPath(column, blank)));
  }

  add({ variant, report }: SweepRun): void {
    const { seed, passed, drawn = {} } = report;
    const cells = this.paths.map((path) => {
      const field = readField(report, path);
      return Array.isArray(field) ? field.length : (field as Cell);
    });
    this.rows.push({ variant, seed, passed, cells, drawn });
  }

  csv(): string {
    const varied = this.sweep.variations.map(({ path }) => path);
    const drawnPaths = [...new Set(this.rows.flatMap(({ drawn }) => Object.keys(drawn)))];
    const head = [...varied, 'seed', 'passed', ...this.columns, ...drawnPaths.map((path) => `drawn.${path}`)];
    const body = this.rows.map(({ variant, seed, passed, cells, drawn }) => [
      ...variant.values.map(writeValue),
      ...[seed, passed, ...cells],
      ...drawnPaths.map((path) => drawn[path]),
    ]);
    return [head, ...body].map((row) => `${csvRow(row)}\n`).join('');
  }
}
