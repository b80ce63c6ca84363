// One channel's connection to the highway: it puts bursts into the channel's slots, and takes bits out of them.
import type { Burst } from '../../../proto/serial/burst.js';
import type { Clock } from '../../../sim/scheduler.js';
import { NEVER } from '../../../sim/time.js';
import type { Side } from '../clocks.js';
import type { Line, TimeSlots } from '../line.js';
import type { Placed } from './highway.js';
import type { RouteTable } from './route-table.js';

export interface Routing extends Record<Side, RouteTable> {
  /** Of one bit of the highway. */
  readonly bitTicks: number;
}

export interface Assigner {
  /** Undefined while the highway is disabled. */
  readonly routing: Routing | undefined;
  drive(placed: Placed): void;
  /** Whether the channel with this CSEL may send. */
  grants(select: number): boolean;
}

export class Tap implements TimeSlots {
  private lastSentAt = -NEVER;
  /** The positions after the last bit sent and the last received. */
  private readonly reached = { tx: 0, rx: -NEVER };
  /** A channel in echo mode on a slot in loopback would otherwise hear its own echo without end. */
  private isDelivering = false;

  /** `select` is the channel's CSEL. */
  constructor(
    private readonly clock: Clock,
    private readonly assigner: Assigner,
    private readonly line: Line,
    private readonly select: number,
  ) {}

  get isGranted(): boolean {
    return this.assigner.grants(this.select);
  }

  cycleTicks(side: Side): number {
    const { routing } = this.assigner;
    if (!routing) return NEVER;
    const { period, bitsPerFrame } = routing[side].slotsOf(this.select);
    return (routing.bitTicks * period) / bitsPerFrame;
  }

  send(burst: Burst): void {
    const { routing } = this.assigner;
    const cycle = this.cycleTicks('tx');
    if (!routing || cycle === NEVER || burst.bits.length === 0) return;
    const slots = routing.tx.slotsOf(this.select);
    const bits = stretched(burst.bits, Math.max(1, Math.round(burst.bitTicks / cycle)));

    // After a pause, a burst starts with the channel's first slot of a frame (28.2 and 30.4.6).
    const startedAt = this.clock.now - bits.length * cycle;
    const free = slots.countBefore(this.reached.tx);
    const frameStart = Math.floor(Math.round(startedAt / cycle) / slots.bitsPerFrame) * slots.bitsPerFrame;
    const first = startedAt - this.lastSentAt < cycle / 2 ? free : Math.max(free, frameStart);
    this.lastSentAt = this.clock.now;
    this.reached.tx = slots.positionOf(first + bits.length - 1) + 1;

    const { bitTicks, tx } = routing;
    this.assigner.drive({ burst: { ...burst, bits, bitTicks: cycle }, slots, delay: tx.delay, first, bitTicks });
  }

  /** Samples the channel's own slots for as long as `placed` lasts. One that nobody drives, or not `heard`, reads 1. */
  receive(placed: Placed, { rx, bitTicks }: Routing, isHeard: (position: number) => boolean): void {
    const slots = rx.slotsOf(this.select);
    if (!this.line.isMultiplexed || slots.bitsPerFrame === 0 || this.isDelivering) return;
    const driven = drivenBits(placed, bitTicks);
    const start = driven.start - rx.delay;
    const end = driven.end - rx.delay;
    const pause = start - this.reached.rx;
    const from = pause >= 0 && pause < slots.period ? this.reached.rx : start - modulo(start, slots.period);

    const first = slots.countBefore(from);
    const bits = new Uint8Array(slots.countBefore(end) - first).fill(1);
    let heardAny = false;
    for (let index = 0; index < bits.length; index++) {
      const position = slots.positionOf(first + index) + rx.delay;
      const level = driven.levels.get(position);
      if (level === undefined || !isHeard(position)) continue;
      bits[index] = level;
      heardAny = true;
    }
    if (!heardAny) return;
    this.reached.rx = end;
    this.isDelivering = true;
    this.line.receive({ ...placed.burst, bits, bitTicks: this.cycleTicks('rx') });
    this.isDelivering = false;
  }
}

/** The last bit that `placed` puts into the receive slots with this CSEL, if any. */
export function lastLevelIn(placed: Placed, { rx, bitTicks }: Routing, select: number): number | undefined {
  const { offsets, period } = rx.slotsOf(select);
  if (offsets.length === 0) return undefined;
  const { levels } = drivenBits(placed, bitTicks);
  return [...levels].filter(([position]) => offsets.includes(modulo(position - rx.delay, period))).at(-1)?.[1];
}

/** An oversampling protocol holds each bit for several of its slots. */
function stretched(bits: Uint8Array, times: number): Uint8Array {
  return times === 1 ? bits : new Uint8Array(bits.length * times).map((_, index) => bits[Math.floor(index / times)]);
}

/** By the positions of a receiver whose bits take `bitTicks`, which differs from the sender's if SIMODE[DSC] does. */
function drivenBits(placed: Placed, bitTicks: number): { levels: Map<number, number>; start: number; end: number } {
  const { burst, slots, delay, first } = placed;
  const scale = placed.bitTicks / bitTicks;
  const edge = (index: number, bitsLater: number): number =>
    Math.ceil((slots.positionOf(first + index) + delay + bitsLater) * scale);
  const levels = new Map<number, number>();
  burst.bits.forEach((level, index) => {
    for (let position = edge(index, 0); position < edge(index, 1); position++) levels.set(position, level);
  });
  return { levels, start: edge(0, 0), end: edge(burst.bits.length - 1, 1) };
}

function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}
