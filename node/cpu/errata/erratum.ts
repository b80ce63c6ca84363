// One row of the errata table, and the hooks by which it reaches a core.
import type { Cpu } from '../cpu.js';
import type { CoreDescription, Exception, SnoopHit } from '../description.js';
import type { Emitter } from '../instructions/instruction.js';
import type { Access } from '../mmu.js';
import type { Value } from '../wasm/value.js';
import type { Step } from './code.js';
import type { Revision } from './revisions.js';

interface Entry {
  readonly number: number;
  readonly revisions: readonly Revision[];
  readonly trigger: string;
  readonly effect: string;
}

export interface Erratum extends Entry, Hooks {
  /** A `warned` one is disarmed by its warning. */
  readonly status: 'reproduced' | 'warned';
  readonly workaround: string;
}

export interface LeftOut extends Entry {
  readonly status: 'left out';
  readonly why: string;
}

/** True gives the warning, with the address of the present instruction. */
export type Seen = boolean | void;

/** An instruction may be started more than once, so a hook must do no harm when it is called again. */
export interface Hooks {
  /** Changes the core's description. */
  readonly alter?: (core: CoreDescription) => Partial<CoreDescription>;
  /** Arms the hooks below. It is asked again after each write to a control register, and may look at nothing else. */
  readonly while?: (cpu: Cpu) => unknown;
  /** After such a write, a change of mode, and the start of a nap. An `mtmsr` that changes only EE is none of these. */
  readonly onState?: (site: Site) => Seen;
  /** After a write to that control register. `value` still has the bits that clear themselves. */
  readonly onWrite?: readonly [spr: number, (site: Site, value: number, before: number) => Seen];
  readonly onInstruction?: readonly InstructionHook[];
  /** After a translation: at least the first of each kind, page and mode since the row was armed. */
  readonly onAccess?: (site: Site, access: SeenAccess) => Seen;
  /** Before it is taken. */
  readonly onException?: (site: Site, exception: Exception) => Seen;
  readonly onSnoop?: (site: Site, snoop: Snoop) => Seen;
}

export interface InstructionHook {
  readonly mnemonics: readonly string[];
  /** A bit of MSR without which even the guard is passed over. */
  readonly needsMsr?: number;
  /** Runs within the engines, armed or not. Where it gives 0, the instruction keeps its speed. */
  readonly guard?: (e: Emitter) => Value;
  /** Before the instruction. By default it gives the warning. */
  readonly seen?: (site: Site, step: Step) => Seen;
}

export interface SeenAccess {
  readonly address: number;
  readonly access: Access;
  readonly physical: number;
  /** As in a PTE. */
  readonly wim: number;
  /** A hook sets it to see the next load or store of this kind and page too. */
  wantsNext: boolean;
}

/** What another master put on the bus. */
export type Snoop =
  | { readonly kind: 'tlbie'; readonly address: number }
  | { readonly kind: 'data'; readonly hits: SnoopHit }
  | { readonly kind: 'bad parity'; readonly isGlobal: boolean };

/** Sees an instruction that has completed. It returns true to see the next one too. */
export type Follower = (step: Step, count: number) => boolean;

/** One erratum on one core. */
export interface Site {
  readonly cpu: Cpu;
  readonly revision: Revision;
  /** Gives the warning, once. */
  warn(address?: number): void;
  /** Gives the warning, and stops the core until a hard reset. */
  hang(): void;
  /** Takes single steps after the present instruction. An exception ends that, and so does the row's next `follow`. */
  follow(follower: Follower): void;
  /** What the row remembers of this core: made on first use. */
  notes<T>(create: () => T): T;
}
