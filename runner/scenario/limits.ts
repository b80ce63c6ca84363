// What a scenario may ask for. docs/limits.md lists these. A limit may be raised later, but never lowered.
import { MICROSECOND, SECOND } from '../../sim/time.js';

export const KIB = 2 ** 10;
export const MIB = 2 ** 20;
export const GIB = 2 ** 30;

export const LIMITS = {
  fileBytes: MIB,
  /** How long a FIFO may lack a writer, and how long its writer may send nothing. */
  writerSeconds: 2,
  silentSeconds: 10,
  nesting: 16,
  /** The parser takes quadratic time to resolve them. */
  aliases: 4096,
  /** Keys and values in the file, with every alias expanded. */
  values: 250_000,
  /** The characters of all those. */
  expandedText: 64 * MIB,
  /** Leaves room for a prefix and a suffix in a 63-character host name. */
  nameLength: 40,
  titleLength: 100,
  argsBytes: 1024,
  expectationLength: 1000,
  /** Characters and classes of a pattern, with its repeats written out. */
  patternTerms: 2000,
  nodes: 1024,
  switches: 256,
  links: 4096,
  flows: 4096,
  faults: 10_000,
  inputs: 10_000,
  steps: 10_000,
  expectations: 10_000,
  /** A RapidIO switch reports its port count in eight bits. */
  switchPorts: 255,
  queue: 65_536,
  buffers: 256,
  linkRequests: 255,
  burstBits: 1e6,
  /** One double word. */
  flippedBits: 64,
  mhz: 2000,
  serialHertz: 100e6,
  memoryPage: 4 * KIB,
  leastMemory: 64 * KIB,
  mostMemory: GIB,
  /** Of all nodes. The most nodes fit with the default memory. */
  totalMemory: 64 * GIB,
  firmwareBytes: 64 * MIB,
  /** One tick from the node to the fabric, and one back. */
  leastLatency: 2,
  mostLatency: SECOND,
  leastPeriod: MICROSECOND,
};
