// The boards of a run that are under GDB: their links and ports, and what holds for all of them together.
import type { Coordinator } from '../fabric/coordinator.js';
import { DebugLink } from '../fabric/debug-link.js';
import type { NodeProxy } from '../fabric/node-proxy.js';
import type { NodeConfig, NodeConnection } from '../proto/wire/messages.js';
import { InputError, messageOf } from '../sim/errors.js';
import { unknown } from '../sim/spelling.js';
import type { Ticks } from '../sim/time.js';
import { GdbPort } from './gdb-port.js';
import type { Logger } from './log.js';
import { hasProcessor } from './scenario/nodes.js';
import { parseTime, writeTime } from './scenario/quantities.js';
import type { Scenario } from './scenario/scenario.js';

const LARGEST_PORT = 0xffff;

export interface DebugOptions {
  /** By node, the port on loopback at which it serves GDB. 0 picks a free one. */
  gdb?: Record<string, number>;
  /** When those boards stop and wait for GDB, such as "12.5ms". Default: at their first instruction. */
  stopAt?: string;
  /** `address` is HOST:PORT. */
  onGdbListening?(node: string, address: string): void;
  /** A board is stopped, and no GDB is connected to it. */
  onGdbAwaited?(node: string): void;
}

/** What debugging needs of the run. */
export interface DebuggedRun {
  /** Gives the node a grant without any work in it. */
  visit(): void;
  onStop(): void;
  onResume(): void;
}

function stopTimeOf(written: string, { duration }: Scenario): Ticks {
  try {
    const time = parseTime(written);
    if (time < 0) throw new InputError('the time must not be negative');
    if (time > duration) throw new InputError(`the run ends before that, at ${writeTime(duration)}`);
    return time;
  } catch (error) {
    throw new InputError(`--stop-at ${written}: ${messageOf(error)}`);
  }
}

function checkPort(name: string, port: number, { nodes, plan }: Scenario): void {
  const node = nodes.find((candidate) => candidate.name === name);
  if (!node) throw new InputError(`--gdb: ${unknown('node', name, plan.nodes)}`);
  if (!hasProcessor(node)) {
    throw new InputError(`--gdb: "${name}" is a ${node.board} board, with no processor`);
  }
  if (!Number.isInteger(port) || port < 0 || port > LARGEST_PORT) {
    throw new InputError(`--gdb: the port of "${name}" must be from 0 to ${LARGEST_PORT}, not ${port}`);
  }
}

export class Debugging {
  private readonly portNumbers: Map<string, number>;
  private readonly stopAt: Ticks;
  private readonly links = new Map<string, DebugLink>();
  private readonly ports = new Map<string, GdbPort>();
  private hasStopped = false;
  private isOver = false;

  constructor(
    scenario: Scenario,
    private readonly options: DebugOptions,
    private readonly log: Logger,
    /** GDB's `kill`. */
    private readonly endRun: () => void,
  ) {
    this.portNumbers = new Map(Object.entries(options.gdb ?? {}));
    if (this.portNumbers.size === 0) throw new InputError('--stop-at needs --gdb NODE:PORT, or nothing could go on');
    for (const [name, port] of this.portNumbers) checkPort(name, port, scenario);
    this.stopAt = stopTimeOf(options.stopAt ?? '0', scenario);
  }

  get changedBoard(): boolean {
    return [...this.links.values()].some((link) => link.changedBoard);
  }

  isStopped(node: string): boolean {
    return this.links.get(node)?.isStopped ?? false;
  }

  configure(node: NodeConfig): NodeConfig {
    return this.portNumbers.has(node.name) ? { ...node, gdb: { stopAt: this.stopAt } } : node;
  }

  /** Puts a link in front of the connection to a board that is under GDB. */
  intercept(node: NodeProxy, connection: NodeConnection, run: DebuggedRun): NodeConnection {
    const { name, gdb } = node.config;
    if (!gdb) return connection;
    const link: DebugLink = new DebugLink(node, connection, {
      // By the next turn of the event loop the coordinator is between rounds.
      onNews: () => setImmediate(() => !this.isOver && link.wantsGrant && run.visit()),
      onStop: (isFirst) => {
        run.onStop();
        this.hasStopped = true;
        // With time standing still, the others could never come any nearer to their own first stops.
        if (isFirst) for (const other of this.links.values()) other.stopNow();
        this.noteIfAwaited(name);
      },
      onResume: () => run.onResume(),
      onEndRun: this.endRun,
    });
    this.links.set(name, link);
    return link;
  }

  async listen(): Promise<void> {
    const addresses = new Map<string, string>();
    for (const [node, number] of this.portNumbers) {
      const port = new GdbPort(this.links.get(node)!, this.log.child({ node }), () => this.noteIfAwaited(node));
      this.ports.set(node, port);
      addresses.set(node, await port.listen(number));
    }
    for (const [node, address] of addresses) this.options.onGdbListening?.(node, address);
  }

  /** A node's process came or went. */
  recheck(): void {
    for (const link of this.links.values()) link.recheck();
  }

  /** Lets every board go on, whatever its debugger wants. */
  release(): void {
    this.isOver = true;
    for (const link of this.links.values()) link.end();
  }

  /** Tells each debugger that the run is over. */
  async finish(coordinator: Coordinator): Promise<void> {
    if (!this.hasStopped && !this.isOver) this.log.warn('the run ended before the time of --stop-at');
    this.release();
    for (const link of this.links.values()) if (link.hasClient && link.wantsGrant) coordinator.visit(link.node);
    await coordinator.allAnswered();
  }

  close(): void {
    this.isOver = true;
    for (const port of this.ports.values()) port.close();
  }

  private noteIfAwaited(node: string): void {
    if (!this.isOver && this.isStopped(node) && !this.ports.get(node)?.isConnected) this.options.onGdbAwaited?.(node);
  }
}
