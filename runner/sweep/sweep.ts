// The runs of a sweep: each variant of the scenario with each seed, in that order.
import { dirname } from 'node:path';
import { InputError, naming } from '../../sim/errors.js';
import { NEVER } from '../../sim/time.js';
import type { Report } from '../report.js';
import { FirmwareFiles } from '../scenario/firmware.js';
import { Problems } from '../scenario/problems.js';
import { refuseExternals } from '../scenario/externals.js';
import { resolveScenario, type Scenario } from '../scenario/scenario.js';
import type { Pool } from './pool.js';
import { countOf, type Seeds } from './seeds.js';
import type { Trial } from './trial.js';
import { describeValues, suggestingPaths, type Variant, variantsOf, type Variation } from './vary.js';

export interface SweepRun {
  variant: Variant;
  report: Report;
}

export function checkSweepable(scenario: Scenario): void {
  const { file, duration, until } = scenario;
  if (duration === NEVER && until === undefined) {
    throw new InputError(`${file}: its duration is forever, so no seed would end; give it a duration, or an "until"`);
  }
  naming(file, () => refuseExternals(scenario, 'no seed could be repeated with it'));
}

export function checkCanFail({ file, expectations }: Scenario): void {
  if (expectations.length > 0) return;
  throw new InputError(`${file}: it has no expectations, so no seed could fail; add some under "expect"`);
}

export class Sweep {
  readonly variants: Variant[];
  /** Only its `until` ends one of the variants, and a fault may keep that from ever holding. */
  readonly isEndless: boolean = false;
  private readonly firmware: FirmwareFiles;

  /** Checks every variant, so that nothing is refused after hours of work. */
  constructor(
    readonly scenario: Scenario,
    readonly variations: Variation[],
    /** Without them, each variant runs with its own seed. */
    readonly seeds?: Seeds,
  ) {
    if (seeds && variations.some(({ path }) => path === 'seed')) {
      throw new InputError('--seeds and --vary seed both set the seed; leave one out');
    }
    this.firmware = new FirmwareFiles(dirname(scenario.file));
    this.variants = variantsOf(scenario.source, variations);
    for (const variant of this.variants) {
      const varied = this.scenarioOf(variant);
      checkSweepable(varied);
      this.isEndless ||= varied.duration === NEVER;
    }
  }

  get length(): number {
    return this.variants.length * (this.seeds ? countOf(this.seeds) : 1);
  }

  /** Every file that it reads. */
  get inputs(): string[] {
    return [this.scenario.file, ...this.firmware.paths];
  }

  scenarioOf({ values, source }: Variant, seed?: number): Scenario {
    const { file } = this.scenario;
    try {
      return resolveScenario(source, { file, seed }, new Problems(), this.firmware);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const cause = suggestingPaths(error.message, this.variations);
      throw new InputError(`${file} with ${describeValues(this.variations, values)}: ${cause}`);
    }
  }

  /** "seed 17", or "seed 17 with duration=5ms" */
  describe({ values }: Variant, seed: number): string {
    return `seed ${seed}${values.length > 0 ? ` with ${describeValues(this.variations, values)}` : ''}`;
  }

  async *run(pool: Pool): AsyncGenerator<SweepRun> {
    const { file } = this.scenario;
    const trialOf = ([{ source }, seed]: [Variant, number?]): Trial => ({ source, file, seed });
    for await (const [[variant, seed], outcome] of pool.inOrder(this.cases(), trialOf)) {
      if ('breakage' in outcome) {
        throw new Error(
          `${this.describe(variant, seed ?? this.scenarioOf(variant).plan.seed)} broke: ${outcome.breakage}`,
        );
      }
      yield { variant, report: outcome.report };
    }
  }

  private *cases(): Generator<[Variant, number?]> {
    for (const variant of this.variants) {
      if (!this.seeds) yield [variant];
      else for (let seed = this.seeds.first; seed <= this.seeds.last; seed++) yield [variant, seed];
    }
  }
}
