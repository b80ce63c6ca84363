// Runs the MPC850 manual's programming examples, compiled by GCC, on mpc850 boards with peers or with each other.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { NodeHost } from '../../../node/host.js';
import { ethernetSettings } from '../../../proto/ethernet/port.js';
import { lineEvent, LineEventKind } from '../../../proto/line.js';
import { burstEvent, burstIn, durationOf, MARK } from '../../../proto/serial/burst.js';
import { serialSettings } from '../../../proto/serial/port.js';
import { CommandKind } from '../../../proto/wire/messages.js';
import { MICROSECOND } from '../../../sim/time.js';
import { needTool, ROOT } from '../../support/needs.js';

const FLAGS = `-O2 -Wall -Werror --param=min-pagesize=0 -mcpu=860 -msoft-float -msdata=none -ffreestanding -fno-pie
  -fno-stack-protector -nostdlib -static -Wl,-Ttext=0x10000,--nmagic,--build-id=none,--no-warn-rwx-segments
  -Ifirmware/drivers -Ifirmware/lib`.split(/\s+/);

export const SIU_LEVEL_4 = 0x00400000;

/** The ELF file of an example in this folder. `more` goes to GCC: sources from the project's root, or -D options. */
export function compile(context, example, ...more) {
  const gcc = needTool(context, 'powerpc-linux-gnu-gcc');
  const folder = mkdtempSync(join(tmpdir(), 'riolab-example-'));
  try {
    const elf = join(folder, 'example.elf');
    execFileSync(gcc, [...FLAGS, '-o', elf, `test/interop/manual-examples/${example}`, ...more], { cwd: ROOT });
    return new Uint8Array(readFileSync(elf));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Reads what `report` in example.h wrote. */
export function outcomeIn(output) {
  const names = ['txStatus', 'rxStatus', 'rxLength', 'events', 'SIPEND', 'vector'];
  const words = Object.fromEntries(names.map((name, index) => [name, output.readUInt32BE(4 * index)]));
  return { ...words, received: [...output.subarray(4 * names.length)] };
}

export class ExampleBoard {
  host;
  /** Everything that the console has shown. */
  output = Buffer.alloc(0);
  exitCode;
  warnings = [];
  /** Every line event that has left, with the name of its port. */
  departures = [];
  nextTime = 0;
  ports;
  partners = new Map();
  arrivals = [];
  commands = [];

  /**
   * `serial` gives each linked port's settings by its name, as in `{ scc2: { hertz: 1e6 } }`. `delay` is the time
   * from a port to the far end. Anything else goes into the node's configuration.
   */
  constructor(firmware, { serial = {}, ethernet = false, delay = MICROSECOND, ...config } = {}) {
    this.ports = Object.entries(serial).map(([name, given]) => ({ name, delay, serial: serialSettings(given) }));
    if (ethernet) this.ports.push({ name: 'eth', delay, ethernet: ethernetSettings() });
    this.host = new NodeHost({
      name: 'example',
      board: 'mpc850',
      seed: 1,
      idBits: 8,
      id: 1,
      mhz: 25,
      memoryBytes: 4 << 20,
      firmware,
      args: '',
      semihosting: true,
      ports: this.ports,
      flows: [],
      ...config,
    });
  }

  get outcome() {
    return outcomeIn(this.output);
  }

  type(text, time = 0) {
    this.commands.push({ time, kind: CommandKind.consoleInput, data: Buffer.from(text) });
  }

  /** Plays a peer: any line event reaches `port` at its own time. */
  receive(port, event) {
    const index = this.ports.findIndex(({ name }) => name === port);
    if (index < 0) throw new Error(`the board was given no port ${port}`);
    this.arrivals.push({ ...event, port: index });
  }

  /** Plays a peer: a burst is announced at `start`, and arrives with its last bit. Returns that time. */
  receiveBurst(port, start, given) {
    const burst = { idle: MARK, framing: 'transparent', ...given };
    const end = start + durationOf(burst);
    this.receive(port, burstEvent(start, LineEventKind.burstStart, burst));
    this.receive(port, burstEvent(end, LineEventKind.burst, burst));
    return end;
  }

  /** Plays a peer: `signal` is made of SERIAL_SIGNAL's bits. */
  receiveSignal(port, time, signal) {
    this.receive(port, lineEvent(time, LineEventKind.signal, signal));
  }

  sentEvents(port, kind) {
    return this.departures.filter((event) => event.port === port && event.kind === kind);
  }

  /** Each with the time at which its last bit reached the far end. */
  sentBursts(port) {
    return this.sentEvents(port, LineEventKind.burst).map((event) => ({ ...burstIn(event), time: event.time }));
  }

  /** Fails if the board has warned of anything. */
  runUntil(horizon) {
    runTogether([this], horizon);
    return this;
  }

  advance(horizon, wantStatus) {
    const arrivals = this.arrivals.splice(0).sort((a, b) => a.time - b.time);
    const progress = this.host.advance({ horizon, wantStatus, commands: this.commands.splice(0), arrivals });
    this.nextTime = progress.nextTime;
    if (progress.console.length > 0) this.output = Buffer.concat([this.output, progress.console]);
    if (wantStatus) ({ exitCode: this.exitCode, warnings: this.warnings } = progress.status);
    for (const event of progress.departures) {
      const port = this.ports[event.port].name;
      this.departures.push({ ...event, port });
      const partner = this.partners.get(port);
      partner?.board.receive(partner.port, event);
    }
  }
}

/** A cable between two boards, which must then be run by `runTogether`. */
export function joinPorts(a, portOfA, b, portOfB = portOfA) {
  a.partners.set(portOfA, { board: b, port: portOfB });
  b.partners.set(portOfB, { board: a, port: portOfA });
}

/** Goes in steps of the shortest cable's delay, so a longer `delay` runs faster. Fails on any warning. */
export function runTogether(boards, horizon) {
  const cables = boards.flatMap(({ ports, partners }) => ports.filter(({ name }) => partners.has(name)));
  const step = Math.min(...cables.map(({ delay }) => delay));
  for (let reached = 0; reached < horizon;) {
    const waiting = boards.flatMap(({ arrivals, commands }) => [...arrivals, ...commands].map(({ time }) => time));
    reached = Math.min(horizon, Math.min(...boards.map(({ nextTime }) => nextTime), ...waiting) + step);
    for (const board of boards) board.advance(reached, reached === horizon);
  }
  for (const board of boards) expect(board.warnings).toEqual([]);
}
