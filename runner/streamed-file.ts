import { closeSync, openSync, writeFileSync } from 'node:fs';
import { InputError, messageOf } from '../sim/errors.js';

/** A file or a pipe that is written as a run goes. A failure ends it, and lets the run go on to its report. */
export abstract class StreamedFile {
  failure?: Error;
  private descriptor?: number;

  constructor(
    /** Such as "capture". */
    private readonly noun: string,
    protected readonly path: string,
  ) {
    try {
      this.descriptor = openSync(path, 'w');
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${messageOf(error)}`);
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  /** Only within `attempt`. */
  protected write(contents: string | Uint8Array): void {
    writeFileSync(this.descriptor!, contents);
  }

  protected attempt(work: () => void): void {
    try {
      if (!this.failure && this.descriptor !== undefined) work();
    } catch (error) {
      this.failure = new Error(`the ${this.noun} ${this.path} is incomplete: ${messageOf(error)}`);
    }
  }
}
