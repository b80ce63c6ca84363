// Decides which flow sends next on one port, and when.
import { rank } from '../../proto/rapidio/frame.js';
import { type FlowConfig, FlowOutcome } from '../../proto/wire/messages.js';
import type { Alarm } from '../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { BoardContext } from '../board.js';
import { dueTime } from './schedule.js';

/** One flow's way onto its port. */
export interface Source {
  readonly flow: FlowConfig;
  /** Roughly what one transfer takes of the link, with its overhead. */
  readonly lineBytes: number;
  hasRoom(): boolean;
  send(sequence: number): void;
}

export const rankOf = ({ priority, crf }: FlowConfig): number => rank(priority, crf ? 1 : 0);

interface Contender {
  readonly source: Source;
  readonly rank: number;
  /** Outlives resets. */
  readonly progress: { nextSequence: number };
  due: Ticks;
  /** Grows by what the flow sends. Within a rank the lowest goes first (start-time fair queueing). */
  turn: number;
}

export class Sender {
  /** Highest rank first. */
  private readonly contenders: Contender[];
  /** By rank: the turn being served. A flow that was idle joins here, and so has saved nothing up. */
  private readonly currentTurn = [0, 0, 0, 0, 0, 0, 0, 0];
  private readonly alarm: Alarm;
  private sending = false;

  constructor(
    private readonly context: BoardContext,
    sources: Source[],
  ) {
    this.contenders = sources
      .map((source) => {
        const progress = context.retained(`sender:${source.flow.name}`, () => ({
          nextSequence: source.flow.alreadySent ?? 0,
        }));
        return {
          source,
          rank: rankOf(source.flow),
          progress,
          due: dueTime(source.flow, progress.nextSequence),
          turn: 0,
        };
      })
      .sort((a, b) => b.rank - a.rank);
    this.alarm = context.clock.alarm(() => this.sendWhatFits());
    this.alarm.at(Math.max(context.clock.now, Math.min(...this.contenders.map(({ due }) => due))));
  }

  /** To be called whenever a source may have gained room. */
  sendWhatFits(): void {
    if (this.sending) return;
    this.sending = true;
    const { now } = this.context.clock;
    for (let next = this.choose(now); next; next = this.choose(now)) this.sendOne(next);
    this.sending = false;

    let wake = NEVER;
    for (const { due } of this.contenders) if (due > now && due < wake) wake = due;
    if (wake !== this.alarm.time) this.alarm.at(wake);
  }

  private choose(now: Ticks): Contender | undefined {
    let best: Contender | undefined;
    for (const contender of this.contenders) {
      if (best && contender.rank < best.rank) break;
      if (contender.due <= now && (!best || contender.turn < best.turn) && contender.source.hasRoom()) best = contender;
    }
    return best;
  }

  private sendOne(contender: Contender): void {
    const { source, rank, progress } = contender;
    const { flow } = source;
    const sequence = progress.nextSequence++;
    contender.due = dueTime(flow, sequence + 1);
    this.currentTurn[rank] = Math.max(contender.turn, this.currentTurn[rank]);
    contender.turn = this.currentTurn[rank] + source.lineBytes;
    this.context.recordFlow(flow.index, FlowOutcome.sent, sequence);
    source.send(sequence);
  }
}
