// One node of a system in code, with the sources and devices that go onto each board that it builds.
import type { NodeProxy } from '../../fabric/node-proxy.js';
import type { Board, BoardContext } from '../../node/board.js';
import { buildBoard } from '../../node/boards/index.js';
import { NodeHost } from '../../node/host.js';
import type { NodeConfig } from '../../proto/wire/messages.js';
import { InputError } from '../../sim/errors.js';
import type { Ticks } from '../../sim/time.js';
import type { Gate } from './gate.js';

/** A board from one power-on or reset to the next. */
export interface Life {
  readonly board: Board;
  readonly context: BoardContext;
}

export class Slot {
  readonly host: NodeHost;
  sourceCount = 0;
  private latest!: Life;
  private readonly additions: ((life: Life) => void)[] = [];

  constructor(
    private readonly proxy: NodeProxy,
    readonly gate: Gate,
    private readonly checkpoint: () => Ticks,
  ) {
    this.host = new NodeHost(proxy.config, (context) => {
      const life = (this.latest = { context, board: buildBoard(context) });
      for (const addTo of this.additions) addTo(life);
      return life.board;
    });
    proxy.status = this.host.status(false);
  }

  get config(): NodeConfig {
    return this.proxy.config;
  }

  get name(): string {
    return this.config.name;
  }

  get console(): string {
    return this.proxy.console.text;
  }

  /** The board as it stands at this checkpoint. */
  get life(): Life {
    if (!this.host.isPowered) throw new InputError(`node "${this.name}" is off, or held in reset`);
    this.host.standAt(this.checkpoint());
    return this.latest;
  }

  add(addTo: (life: Life) => void): void {
    if (this.host.isPowered) addTo(this.reach(this.latest));
    this.additions.push(addTo);
  }

  /** Readies a board for a change from between two steps. */
  private reach(life: Life): Life {
    if (life !== this.life) this.refuseOld();
    this.proxy.wakeAt(this.checkpoint());
    return life;
  }

  /** Comes before all that a context does. */
  enter(life: Life): void {
    if (life !== this.latest) this.refuseOld();
    if (this.gate.isFromOutside(this.name)) this.reach(life);
  }

  private refuseOld(): never {
    throw new InputError(`this context is from before node "${this.name}" was reset; use the one given since`);
  }
}
