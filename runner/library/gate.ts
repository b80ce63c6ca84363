// Who may act on a system when. Anything else would make a result depend on the host's timing.
import { InputError } from '../../sim/errors.js';
import { synchronous } from './arguments.js';

export class Gate {
  /** The node whose source or device is being called. */
  private inside?: string;
  private running = false;
  private testing = false;

  /** For the system's own methods. */
  checkAtRest(): void {
    if (this.inside !== undefined) {
      throw new InputError(`a source or device of node "${this.inside}" can use only its own context, not the system`);
    }
    if (this.running && !this.testing) throw new InputError('the system is running; await that run first');
  }

  /** For a context's methods. True if the call comes from between two steps, and not from the node's own events. */
  isFromOutside(node: string): boolean {
    if (this.inside === node) return false;
    if (this.inside !== undefined) {
      throw new InputError(`node "${this.inside}" cannot use a context of node "${node}"; only links join nodes`);
    }
    this.checkAtRest();
    return true;
  }

  async during(run: () => Promise<void>): Promise<void> {
    this.checkAtRest();
    if (this.running) throw new InputError('the system is running; a condition cannot run it too');
    this.running = true;
    try {
      await run();
    } finally {
      this.running = false;
    }
  }

  test(condition: () => boolean): boolean {
    this.testing = true;
    try {
      return synchronous('the condition', condition());
    } finally {
      this.testing = false;
    }
  }

  callInside<T>(node: string, call: () => T): T {
    const outer = this.inside;
    this.inside = node;
    try {
      return call();
    } finally {
      this.inside = outer;
    }
  }
}
