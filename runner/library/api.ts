// What a user's code sees of a system. It names no class, so that all behind it can change. See docs/library.md.
import type { Report } from '../report.js';
import type { FaultSpec, Time } from './spec.js';

export interface SystemOptions {
  /** Replaces the scenario's seed. */
  seed?: number;
  /** How cores run. The result is the same. */
  engine?: 'translator' | 'interpreter';
}

export interface System {
  /** Simulated time, in seconds. */
  readonly now: number;
  /** Runs to the scenario's `duration` or `until`. */
  run(): Promise<Report>;
  runFor(time: Time): Promise<void>;
  /**
   * Runs until a time such as `'5ms'`, until an expectation holds, or until a function returns true. A condition is
   * tested now and at each multiple of `every` (1 ms). If it has not held after `limit` (1 s), the call fails.
   */
  runUntil(goal: Time | ((system: System) => boolean), options?: { limit?: Time; every?: Time }): Promise<void>;
  inject(fault: FaultSpec): { end(): void };
  /** Types at a node's console. */
  type(node: string, text: string): void;
  /** All that a node has printed. */
  console(node: string): string;
  /** A register in the RapidIO configuration space of a node or a switch, by name or offset. */
  readRegister(device: string, register: string | number, options?: { port?: number; lane?: number }): number;
  /** By GDB's name for it, such as `'r3'`, `'pc'` or `'srr0'`. */
  readCoreRegister(node: string, register: string, options?: { core?: number }): number;
  /** At a physical address, or at a symbol of the firmware. */
  readMemory(node: string, address: number | string, length: number): Uint8Array;
  /** The same for 32 bits, big-endian. */
  readWord(node: string, address: number | string): number;
  report(): Report;
  addSource(node: string, source: Source): void;
  /** Only before the system has run. */
  addDevice(node: string, device: Device): void;
}

/** What both a source and a device have of their node. It lasts until the node's next reset or power-off. */
export interface Context {
  /** Simulated time, in seconds. */
  readonly now: number;
  after(time: Time, act: () => void): { cancel(): void };
  /** From 0 up to but not including 1. It depends on the seed alone. */
  random(): number;
  /** Adds to the node's warnings in the report, once. */
  warn(message: string): void;
}

export interface Device {
  /** For warnings and errors. */
  name: string;
  /** Physical. */
  address: number;
  /** In bytes. */
  size: number;
  /** The pin or source of the board's interrupt controller that `setInterrupt` drives. */
  interrupt?: number;
  /** Called at each power-on and reset. */
  build(context: DeviceContext): {
    /** Undefined where there is no register, which gives a warning. */
    read?(offset: number, size: 1 | 2 | 4): number | undefined;
    write?(offset: number, size: 1 | 2 | 4, value: number): void;
  };
}

export interface DeviceContext extends Context {
  setInterrupt(asserted: boolean): void;
  /** DMA. Undefined for a bus error. */
  readMemory(address: number, length: number): Uint8Array | undefined;
  /** DMA. False for a bus error. */
  writeMemory(address: number, data: Uint8Array): boolean;
}

/** Called when it is added, and at each power-on and reset. */
export type Source = (context: SourceContext) => void;

type Request = { to: string | number; priority?: number; crf?: boolean; port?: 'srio' | 'srio2' } & (
  | { type: 'nwrite' | 'nwrite-r' | 'swrite'; address: number; data: Uint8Array }
  | { type: 'nread'; address: number; size: number }
  | { type: 'maint-write'; address: number; data: Uint8Array; hops?: number }
  | { type: 'maint-read'; address: number; size: number; hops?: number }
  | { type: 'doorbell'; info: number }
  | { type: 'message'; mailbox?: number; data: Uint8Array }
);

interface Response {
  status: 'done' | 'retry' | 'error' | 'timeout';
  /** What a read got. Otherwise empty. */
  data: Uint8Array;
}

/** A field that the packet's type lacks is 0 or empty. */
interface Arrival {
  type: 'nwrite' | 'nwrite-r' | 'swrite' | 'nread' | 'doorbell' | 'message';
  /** The sender's ID. */
  from: number;
  address: number;
  data: Uint8Array;
  info: number;
  mailbox: number;
}

export interface SourceContext extends Context {
  /** A RapidIO request. One that has no response is done when the port takes it. */
  send(request: Request, onResponse?: (response: Response) => void): void;
  /** Hears each RapidIO request that the node has served. */
  onPacket(listener: (packet: Arrival) => void): void;
  /** An Ethernet frame without its FCS. `onSent` is called when the port takes it. */
  sendFrame(frame: Uint8Array, onSent?: () => void): void;
  /** Hears each intact frame that reaches the node, without its FCS. */
  onFrame(listener: (frame: Uint8Array) => void): void;
}
