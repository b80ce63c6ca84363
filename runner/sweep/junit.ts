// A sweep as JUnit XML, with a test case for each run.
import { failureDetail, junitSuite, type TestCase } from '../reports/junit.js';
import type { Sweep, SweepRun } from './sweep.js';

export class SweepCases {
  private readonly cases: TestCase[] = [];
  private seconds = 0;

  constructor(
    private readonly sweep: Sweep,
    /** The command that repeats a run, if there is one. */
    private readonly commandOf: (run: SweepRun) => string | undefined,
  ) {}

  add(run: SweepRun): void {
    const { variant, report } = run;
    const name = this.sweep.describe(variant, report.seed);
    this.seconds += report.wallSeconds;
    if (report.passed) return void this.cases.push({ name });
    const failed = report.expectations.filter(({ passed }) => !passed);
    const command = this.commandOf(run);
    const message = `expected ${failed.map(({ text }) => text).join('; ')}`;
    const detail = [...failed.map(failureDetail), ...(command ? [`repeat with: ${command}`] : [])].join('\n');
    this.cases.push({ name, result: { tag: 'failure', type: 'expectation', message, detail } });
  }

  /** `mishap` says why the sweep ended early, if no failure was the cause. */
  xml(mishap?: string): string {
    const result = mishap === undefined ? undefined : ({ tag: 'error', message: mishap } as const);
    const ending = result || this.cases.length === 0 ? [{ name: 'the sweep completes', result }] : [];
    return junitSuite(this.sweep.scenario.name, [...this.cases, ...ending], this.seconds);
  }
}
