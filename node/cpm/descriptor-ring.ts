// A circular table of buffer descriptors (BDs) in the dual-port RAM (manual, 21.3).
import { bit } from '../../sim/registers.js';
import type { Warn } from '../memory/device.js';
import {
  DUAL_PORT_RAM_BYTES,
  type DualPortRam,
  type Parameter,
  type ParameterRam,
  withinRam,
} from './dual-port-ram.js';

/** R in a TxBD, E in an RxBD. */
const OWNED = bit(0, 16);
const WRAP = bit(2, 16);
const INTERRUPT = bit(3, 16);
/** Continuous mode, in the protocols that have it. */
export const CM = bit(6, 16);

const DESCRIPTOR_BYTES = 8;
const LENGTH_OFFSET = 2;
const BUFFER_OFFSET = 4;

/** What a protocol makes of the other bits of the status field. */
export interface StatusFormat {
  /** The bits that the CPM writes when it closes a descriptor. */
  readonly reported: number;
  /** CM, which lets the CPM keep the descriptor; 0 where the protocol lacks it. */
  readonly continuous: number;
  /** The reported bits that end continuous mode. */
  readonly errors: number;
}

/** The accessors describe the current descriptor. */
export class DescriptorRing {
  constructor(
    private readonly ram: DualPortRam,
    private readonly parameters: ParameterRam,
    private readonly base: Parameter,
    private readonly pointer: Parameter,
  ) {}

  /** RBPTR or TBPTR. */
  get current(): number {
    return this.parameters.get(this.pointer);
  }

  get status(): number {
    return this.ram.read(this.current, 2);
  }

  get isOwned(): boolean {
    return (this.status & OWNED) !== 0;
  }

  /** Whether the CPM will have a descriptor to go on with once it has closed this one. */
  get nextIsOwned(): boolean {
    const { next } = this;
    return withinRam(next) !== withinRam(this.current) && (this.ram.read(next, 2) & OWNED) !== 0;
  }

  get nextStatus(): number {
    return this.ram.read(this.next, 2);
  }

  get length(): number {
    return this.ram.read(this.current + LENGTH_OFFSET, 2);
  }

  set length(length: number) {
    this.ram.write(this.current + LENGTH_OFFSET, 2, length);
  }

  get buffer(): number {
    return this.ram.read(this.current + BUFFER_OFFSET, 4);
  }

  rewind(): void {
    this.parameters.set(this.pointer, this.parameters.get(this.base));
  }

  /** Call as the ring comes into use. Without an INIT command the pointer is stale, and the CPM follows it all the same. */
  checkPointer(side: 'RX' | 'TX', warn: Warn): void {
    if (this.hasDescriptorAt(withinRam(this.current))) return;
    const [pointer, base] = side === 'RX' ? ['RBPTR', 'RBASE'] : ['TBPTR', 'TBASE'];
    warn(`${pointer} is outside the table at ${base}: write it, or issue INIT ${side} PARAMETERS, before starting`);
  }

  /** Goes back to the descriptor at `first`, and takes again the `count` that were closed from there on. */
  reopen(first: number, count: number): void {
    this.parameters.set(this.pointer, first);
    for (let reopened = 0; reopened < count; reopened++) {
      this.ram.write(this.current, 2, this.status | OWNED);
      this.parameters.set(this.pointer, this.next);
    }
    this.parameters.set(this.pointer, first);
  }

  /** Hands the descriptor back with `report` in its status, and moves on. Returns whether it asks for an event. */
  close(format: StatusFormat, report: number): boolean {
    const { status, next } = this;
    const kept = status & format.continuous && !(report & format.errors);
    this.ram.write(this.current, 2, (status & ~format.reported & ~(kept ? 0 : OWNED)) | report);
    this.parameters.set(this.pointer, next);
    return (status & INTERRUPT) !== 0;
  }

  /** Adds an error to a descriptor that has closed already. */
  amend(descriptor: number, format: StatusFormat, error: number): void {
    const status = this.ram.read(descriptor, 2);
    this.ram.write(descriptor, 2, (status & format.continuous ? status & ~OWNED : status) | error);
  }

  /** The current descriptor and those after it, for as long as the CPM owns them and at most once round. */
  *owned(): Generator<{ status: number; length: number; buffer: number }> {
    const { ram } = this;
    const seen = new Set<number>();
    for (let at = withinRam(this.current); !seen.has(at); at = withinRam(this.after(at))) {
      const status = ram.read(at, 2);
      if (!(status & OWNED)) return;
      seen.add(at);
      yield { status, length: ram.read(at + LENGTH_OFFSET, 2), buffer: ram.read(at + BUFFER_OFFSET, 4) };
    }
  }

  /** Whether one of the ring's descriptors starts at this offset in the dual-port RAM. */
  hasDescriptorAt(offset: number): boolean {
    const first = withinRam(this.parameters.get(this.base));
    if (offset < first || offset >= DUAL_PORT_RAM_BYTES || (offset - first) % DESCRIPTOR_BYTES !== 0) return false;
    for (let before = first; before < offset; before += DESCRIPTOR_BYTES) {
      if (this.ram.read(before, 2) & WRAP) return false;
    }
    return true;
  }

  private get next(): number {
    return this.after(this.current);
  }

  private after(descriptor: number): number {
    return this.ram.read(descriptor, 2) & WRAP ? this.parameters.get(this.base) : descriptor + DESCRIPTOR_BYTES;
  }
}
