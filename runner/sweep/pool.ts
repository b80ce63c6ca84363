// Long-lived workers. Outcomes are handed on in the order of their trials, so nothing depends on which ends first.
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../sim/errors.js';
import { packagePath } from '../../sim/package-path.js';
import type { EngineName } from '../engines.js';
import type { Order, Outcome, Trial } from './trial.js';

/** How many trials may be under way or done for each worker while a slow one is waited for. */
const LOOKAHEAD = 32;

/** Thrown to whoever waits for a pool that has been stopped. */
export class Interrupted extends Error {}

interface Job {
  trial: Trial;
  settle(outcome: Outcome): void;
}

export interface PoolOptions {
  jobs: number;
  engine?: EngineName;
  /** Stops the pool. */
  signal?: AbortSignal;
}

export class Pool {
  /** How many outcomes have been handed on. */
  runs = 0;
  private waiting: Job[] = [];
  /** Each with the job that it has in hand. */
  private readonly workers = new Map<Worker, Job | undefined>();

  constructor(private readonly options: PoolOptions) {
    options.signal?.addEventListener('abort', () => void this.close());
  }

  /** Trials are run ahead of need. Those that are left when the caller leaves its loop are cancelled. */
  async *inOrder<T>(items: Iterable<T>, trialOf: (item: T) => Trial): AsyncGenerator<[T, Outcome]> {
    const source = items[Symbol.iterator]();
    const ahead: { item: T; job: Job; outcome: Promise<Outcome> }[] = [];
    try {
      for (;;) {
        this.throwIfStopped();
        while (ahead.length < LOOKAHEAD * this.options.jobs) {
          const next = source.next();
          if (next.done) break;
          ahead.push({ item: next.value, ...this.submit(trialOf(next.value)) });
        }
        const first = ahead.shift();
        if (!first) return;
        const outcome = await first.outcome;
        this.throwIfStopped();
        this.runs++;
        yield [first.item, outcome];
      }
    } finally {
      this.cancel(new Set(ahead.map(({ job }) => job)));
    }
  }

  async all(trials: Trial[]): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for await (const [, outcome] of this.inOrder(trials, (trial) => trial)) outcomes.push(outcome);
    return outcomes;
  }

  async close(): Promise<void> {
    const workers = [...this.workers.keys()];
    for (const job of [...this.waiting.splice(0), ...this.workers.values()]) job?.settle({ breakage: 'stopped' });
    this.workers.clear();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }

  private throwIfStopped(): void {
    if (this.options.signal?.aborted) throw new Interrupted('the sweep was stopped by a signal');
  }

  private submit(trial: Trial): { job: Job; outcome: Promise<Outcome> } {
    let job!: Job;
    const outcome = new Promise<Outcome>((settle) => this.waiting.push((job = { trial, settle })));
    this.dispatch();
    return { job, outcome };
  }

  private cancel(jobs: Set<Job>): void {
    this.waiting = this.waiting.filter((job) => !jobs.has(job));
    for (const [worker, job] of this.workers) if (job && jobs.has(job)) worker.postMessage('cancel' satisfies Order);
  }

  private dispatch(): void {
    while (this.waiting.length > 0) {
      const [idle] = [...this.workers].find(([, job]) => !job) ?? [];
      if (!idle && this.workers.size >= this.options.jobs) return;
      const [worker, job] = [idle ?? this.startWorker(), this.waiting.shift()!];
      this.workers.set(worker, job);
      worker.postMessage(job.trial satisfies Order);
    }
  }

  private startWorker(): Worker {
    const worker = new Worker(packagePath('dist/cli/sweep-worker.js'), { workerData: { engine: this.options.engine } });
    const finish = (outcome: Outcome, survives: boolean): void => {
      if (!this.workers.has(worker)) return;
      this.workers.get(worker)?.settle(outcome);
      if (survives) this.workers.set(worker, undefined);
      else this.workers.delete(worker);
      this.dispatch();
    };
    worker.on('message', (outcome: Outcome) => finish(outcome, true));
    worker.on('error', (error) => finish({ breakage: messageOf(error) }, false));
    worker.on('exit', (code) => finish({ breakage: `its thread ended with code ${code}` }, false));
    return worker;
  }
}
