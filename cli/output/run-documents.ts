// When --junit and --html are written. However a run ends, neither is left saying that it passed unless it did.
import { messageOf } from '../../runner/errors.js';
import type { Report } from '../../runner/report.js';
import { htmlReport } from '../../runner/reports/html.js';
import { junitReport } from '../../runner/reports/junit.js';
import { type Outcome, UNFINISHED } from '../../runner/reports/outcome.js';
import { Timeline } from '../../runner/reports/timeline.js';
import type { RunOptions } from '../../runner/run-options.js';
import type { Scenario } from '../../runner/scenario/scenario.js';
import { runCommand } from './format.js';
import type { OutputFile } from './output-file.js';

type Run = Parameters<Required<RunOptions>['onStart']>[0];

export class RunDocuments {
  private run?: Run;
  private timeline?: Timeline;
  private report?: Report;

  constructor(
    private readonly scenario: Scenario,
    /** Of the scenario and its recording, as the user gave them. */
    private readonly paths: { file: string; record?: string },
    private readonly files: { junit?: OutputFile; html?: OutputFile },
  ) {}

  /** An earlier run's files are replaced at once, or they would stand for this one if it were killed. */
  start(run: Run): void {
    this.run = run;
    if (this.files.html) this.timeline = new Timeline(run.fabric);
    this.write(UNFINISHED, (file) => file.isExistingFile);
  }

  finish(report: Report): void {
    this.report = report;
    this.write(undefined, () => true);
  }

  /** Bad input, which comes before the start, leaves the files as they were. */
  fail(error: unknown): void {
    try {
      if (this.run) this.write(messageOf(error), (file) => !this.report || file.isExistingFile);
    } catch {
      // The error that broke the run is the one to show.
    }
  }

  private write(breakage: string | undefined, isDue: (file: OutputFile) => boolean): void {
    const { scenario, report, paths, files } = this;
    const { changedRun } = this.run!.control;
    const replay = changedRun && report ? paths.record : undefined;
    const outcome: Outcome = {
      ...{ scenario, report, breakage },
      command: runCommand(replay ?? paths.file, scenario.plan.seed),
      lacksLiveInput: changedRun && replay === undefined,
    };
    if (files.junit && isDue(files.junit)) files.junit.write(junitReport(outcome));
    if (files.html && isDue(files.html)) files.html.write(htmlReport(outcome, this.timeline!));
  }
}
