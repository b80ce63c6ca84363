// What it means to fail in the same way, and which shortcuts to that do not count.
import type { Fault } from '../../fabric/plan.js';
import type { Report } from '../report.js';
import type { Expectation } from '../scenario/expectation.js';

const failedIn = ({ expectations }: Report): number[] =>
  expectations.flatMap(({ passed }, index) => (passed ? [] : [index]));

export const failAlike = (a: Report, b: Report): boolean => failedIn(a).join() === failedIn(b).join();

/** Stricter: the expectations that fail also find the same values. */
export function failExactlyAlike(a: Report, b: Report): boolean {
  const found = (report: Report): string => JSON.stringify(report.expectations.filter(({ passed }) => !passed));
  return found(a) === found(b);
}

export class Failure {
  /**
   * The expectations that fail without any fault too. Either the faults have nothing to do with it, or it counts what
   * they do, and then taking them away would make it fail for a reason of no interest.
   */
  private readonly uncaused: number[];

  constructor(
    private readonly expectations: Expectation[],
    private readonly original: Report,
    withoutFaults: Report,
  ) {
    this.uncaused = failedIn(original).filter((index) => !withoutFaults.expectations[index].passed);
  }

  get isCausedByFaults(): boolean {
    return this.uncaused.length === 0;
  }

  showsIn(report: Report): boolean {
    return failAlike(report, this.original) && this.uncaused.every((index) => this.isNoWorse(index, report));
  }

  /** Whether an expectation fails because a counter of this fault's link has stayed at 0. */
  counts(fault: Fault): boolean {
    return this.uncaused.some((index) => {
      const [section, name] = this.expectations[index].path;
      const isZero = this.original.expectations[index].actual === 0;
      return isZero && section === 'links' && 'link' in fault && fault.link === name;
    });
  }

  /** A number may come nearer to the one expected. Anything else must stay as it was. */
  private isNoWorse(index: number, report: Report): boolean {
    const { value, mask } = this.expectations[index];
    const [was, is] = [this.original, report].map(({ expectations }) => expectations[index].actual);
    if (typeof was === 'number' && typeof is === 'number' && typeof value === 'number' && mask === undefined) {
      return Math.abs(is - value) <= Math.abs(was - value);
    }
    return JSON.stringify(is) === JSON.stringify(was);
  }
}
