// One connection from GDB: its packets, and the replies to them.
import type { Clock } from '../../sim/scheduler.js';
import { isInRam, readMemory, writeMemory } from './memory.js';
import { runMonitorCommand } from './monitor.js';
import {
  frame,
  fromHex,
  hexByte,
  PACKET_BYTES,
  PacketReader,
  toBytes,
  toHex,
  toText,
  unescapeBinary,
} from './packets.js';
import { describeTarget, isSpecial, PC_NUMBER, type Register, registersOf } from './registers.js';
import { Signal, type Stop } from './stops.js';
import { POINT_KINDS, Refusal, type Target } from './target.js';

export interface Line {
  send(text: string): void;
  /** Ends the connection, and lets the board go on. */
  detach(): void;
  endRun(): void;
}

/** Undefined where the reply comes later, or has been sent. */
type Reply = string | undefined;
/** A packet that starts with the prefix is malformed unless the pattern matches the rest. */
type Command = [prefix: string, pattern: string, serve: (...groups: string[]) => Reply];

const OK = 'OK';
const UNSUPPORTED = '';
/** GDB gives the numbers no meaning. These are EPERM, EFAULT and EINVAL. */
const ERROR = { refused: 'E01', noMemory: 'E0e', malformed: 'E16' };
const FEATURES = `PacketSize=${PACKET_BYTES.toString(16)};QStartNoAckMode+;qXfer:features:read+;vContSupported+`;
const WORD_DIGITS = 8;

const NUMBER = '0*([\\da-fA-F]{1,8})';
const RANGE = `${NUMBER},${NUMBER}`;
const DATA = '((?:[\\da-fA-F]{2})*)';
const SIGNAL = '[\\da-fA-F]{2}';
const ANYTHING = '.*';
/** Cores are threads 1 and 2. -1 stands for all, and 0 for any. */
const THREAD = '-1|[\\da-fA-F]+';
const ACTIONS = `((?:;(?:[cs]|[CS]${SIGNAL})(?::(?:${THREAD}))?)+)`;

const toNumber = (digits: string): number => parseInt(digits, 16);

export class Session {
  private readonly reader = new PacketReader();
  private readonly registers: Register[];
  private acknowledges = true;
  private lastPacket = '';
  /** GDB has let the board go on, and waits to hear that it has stopped. */
  private awaitsStop = false;
  private isOver = false;
  /** The core that `s` steps, if not the selected one. */
  private coreToStep?: number;

  /** Of prefixes that begin alike, the longer comes first. A signal that GDB passes on means nothing to a board. */
  private readonly commands: Command[] = [
    ['?', '', () => this.reportState()],
    ['g', '', () => this.ordinaryRegisters.map((register) => this.readRegister(register)).join('')],
    ['G', DATA, (digits) => this.writeRegisters(this.ordinaryRegisters, digits)],
    ['p', NUMBER, (number) => this.readRegister(this.registerAt(number))],
    ['P', `${NUMBER}=${DATA}`, (number, digits) => this.writeRegisters([this.registerAt(number)], digits)],
    ['m', RANGE, (address, length) => this.readMemory(toNumber(address), toNumber(length))],
    ['M', `${RANGE}:${DATA}`, (address, length, data) => this.writeMemory(address, length, fromHex(data))],
    ['X', `${RANGE}:(.*)`, (address, length, data) => this.writeMemory(address, length, unescapeBinary(data))],
    ['Z', `(\\d),${RANGE}`, (...point) => this.changePoint('insertPoint', point)],
    ['z', `(\\d),${RANGE}`, (...point) => this.changePoint('removePoint', point)],
    ['c', `(?:${NUMBER})?`, (address) => this.goOn('resume', address)],
    ['s', `(?:${NUMBER})?`, (address) => this.goOn('step', address)],
    ['C', `${SIGNAL}(?:;${NUMBER})?`, (address) => this.goOn('resume', address)],
    ['S', `${SIGNAL}(?:;${NUMBER})?`, (address) => this.goOn('step', address)],
    ['vCont?', '', () => 'vCont;c;C;s;S'],
    ['vCont', ACTIONS, (actions) => this.act(actions)],
    ['D', '(?:;.*)?', () => this.leave(OK)],
    ['k', '', () => this.kill()],
    ['vKill', ANYTHING, () => this.kill(OK)],
    ['qRcmd,', DATA, (digits) => this.monitor(toText(fromHex(digits)))],
    ['qSupported', ANYTHING, () => FEATURES],
    ['QStartNoAckMode', '', () => this.stopAcknowledging()],
    ['qXfer:features:read:', `target\\.xml:${RANGE}`, (offset, length) => this.readDescription(offset, length)],
    // The board was there before GDB, so quitting detaches and does not kill.
    ['qAttached', ANYTHING, () => '1'],
    ['qfThreadInfo', '', () => `m${this.target.cpus.map(({ number }) => number + 1).join()}`],
    ['qsThreadInfo', '', () => 'l'],
    ['qThreadExtraInfo,', `(${THREAD})`, (thread) => this.describeThread(thread)],
    ['H', `([cg])(${THREAD})`, (purpose, thread) => this.selectThread(purpose, thread)],
    ['T', `(${THREAD})`, (thread) => (this.coreOf(thread) === undefined ? ERROR.refused : OK)],
  ];

  constructor(
    private readonly target: Target,
    private readonly clock: Clock,
    private readonly line: Line,
  ) {
    this.registers = registersOf(target.cpu.core);
  }

  receive(bytes: Uint8Array): void {
    for (const received of this.reader.read(bytes)) {
      if (this.isOver) return;
      if (received === 'interrupt') this.target.halt({ signal: Signal.interrupt });
      else if (received === 'repeat') this.line.send(this.acknowledges ? this.lastPacket : '');
      else if (received === 'damaged' && this.acknowledges) this.line.send('-');
      else {
        if (this.acknowledges) this.line.send('+');
        this.reply(typeof received === 'string' ? ERROR.malformed : this.serve(received.payload));
      }
    }
  }

  onStop({ signal, watch, text }: Stop): void {
    if (!this.awaitsStop) return;
    if (text !== undefined) this.tell(text);
    this.awaitsStop = false;
    const hit = watch ? `${watch.name}:${watch.address.toString(16)};` : '';
    this.reply(`T${hexByte(signal)}${hit}thread:${this.target.selected + 1};`);
  }

  /** Prints on GDB's console. It listens only while it waits. */
  tell(text: string): void {
    if (this.awaitsStop) this.print(`riolab: ${text}`);
  }

  /** There is nothing left to debug. */
  reportExit(code: number): void {
    this.leave(this.awaitsStop ? `W${hexByte(code)}` : undefined);
  }

  private serve(payload: string): Reply {
    const command = this.commands.find(([prefix]) => payload.startsWith(prefix));
    if (!command) return UNSUPPORTED;
    const [prefix, pattern, serve] = command;
    const match = new RegExp(`^${pattern}$`, 's').exec(payload.slice(prefix.length));
    try {
      return match ? serve(...match.slice(1)) : ERROR.malformed;
    } catch (error) {
      if (error instanceof Refusal) return ERROR.refused;
      throw error;
    }
  }

  private reply(payload: Reply): void {
    if (payload === undefined) return;
    this.lastPacket = frame(payload);
    this.line.send(this.lastPacket);
  }

  private print(text: string): void {
    this.reply(`O${toHex(toBytes(`${text}\n`))}`);
  }

  private stopAcknowledging(): Reply {
    this.acknowledges = false;
    return OK;
  }

  private readDescription(offset: string, length: string): Reply {
    const description = describeTarget(this.registers);
    const end = toNumber(offset) + Math.min(toNumber(length), PACKET_BYTES - 1);
    return (end < description.length ? 'm' : 'l') + description.slice(toNumber(offset), end);
  }

  private monitor(line: string): Reply {
    this.print(runMonitorCommand(line, this.target, this.clock.now));
    return OK;
  }

  // Threads.

  private coreOf(thread = '-1'): number | undefined {
    const core = toNumber(thread) - 1;
    if (core >= this.target.cpus.length) throw new Refusal();
    return core < 0 ? undefined : core;
  }

  private selectThread(purpose: string, thread: string): Reply {
    const core = this.coreOf(thread);
    if (purpose === 'c') this.coreToStep = core;
    else this.target.selected = core ?? this.target.selected;
    return OK;
  }

  private describeThread(thread: string): Reply {
    const { number, activity, canRun } = this.target.cpus[this.coreOf(thread) ?? this.target.selected];
    return toHex(toBytes(`core ${number}, ${activity === 'running' && !canRun ? 'waiting' : activity}`));
  }

  // Running and stopping.

  private reportState(): Reply {
    this.awaitsStop = false;
    this.target.halt({ signal: Signal.interrupt });
    this.target.selected = this.target.stop!.core;
    this.awaitsStop = true;
    this.onStop({ signal: this.target.stop!.signal });
    return undefined;
  }

  private goOn(how: 'resume' | 'step', address?: string): Reply {
    if (address !== undefined) this.target.jump(toNumber(address));
    this.awaitsStop = true;
    if (how === 'step') this.target.step(this.coreToStep ?? this.target.selected);
    else this.target.resume();
    return undefined;
  }

  /** `vCont`. Each core obeys the first action that applies to it. */
  private act(list: string): Reply {
    const { target } = this;
    const actions = list
      .slice(1)
      .split(';')
      .map((action) => ({ steps: /^s/i.test(action), core: this.coreOf(action.split(':')[1]) }));
    const actionOf = (core: number): (typeof actions)[number] | undefined =>
      actions.find((action) => (action.core ?? core) === core);
    const resumed = target.cpus.map(({ number }) => number).filter(actionOf);
    const only = resumed.length === 1 ? resumed[0] : undefined;
    const stepped = [target.selected, ...resumed].find((core) => actionOf(core)?.steps);
    this.awaitsStop = true;
    if (stepped === undefined) target.resume(only);
    else target.step(stepped, only);
    return undefined;
  }

  private changePoint(change: 'insertPoint' | 'removePoint', point: string[]): Reply {
    const [kind, address, length] = point.map(toNumber);
    if (kind >= POINT_KINDS.length) return UNSUPPORTED;
    const isBreakpoint = POINT_KINDS[kind].name === undefined;
    if (isBreakpoint ? address % 4 !== 0 : length === 0) return ERROR.malformed;
    this.target[change](kind, address, isBreakpoint ? 4 : length);
    return OK;
  }

  private leave(farewell: Reply): Reply {
    this.reply(farewell);
    this.isOver = true;
    this.line.detach();
    return undefined;
  }

  private kill(farewell?: string): Reply {
    this.line.endRun();
    return this.leave(farewell);
  }

  // Registers and memory.

  private get ordinaryRegisters(): Register[] {
    return this.registers.filter((register) => !isSpecial(register));
  }

  private registerAt(number: string): Register {
    const register = this.registers.find((candidate) => candidate.number === toNumber(number));
    if (!register) throw new Refusal();
    return register;
  }

  private readRegister(register: Register): string {
    const words = register.read(this.target.cpu);
    return words.map((word) => (word >>> 0).toString(16).padStart(WORD_DIGITS, '0')).join('');
  }

  private writeRegisters(registers: Register[], digits: string): Reply {
    const { target } = this;
    if (digits.length !== WORD_DIGITS * registers.reduce((sum, { words }) => sum + words, 0)) return ERROR.malformed;
    const words = digits.match(new RegExp(`.{${WORD_DIGITS}}`, 'g'))!.map(toNumber);
    const writes = registers.map((register) => ({ register, value: words.splice(0, register.words) }));
    // The PC goes first, since it alone can be refused after others have been written.
    const jump = writes.find(({ register }) => register.number === PC_NUMBER);
    if (jump) target.jump(jump.value[0]);
    target.change((cpu) => {
      for (const { register, value } of writes) {
        if (!register.write) throw new Refusal();
        register.write(cpu, value);
      }
    });
    return OK;
  }

  private readMemory(address: number, length: number): Reply {
    const bytes = readMemory(this.target.cpu, address, Math.min(length, PACKET_BYTES / 2));
    return bytes.length > 0 ? toHex(bytes) : ERROR.noMemory;
  }

  private writeMemory(address: string, length: string, bytes: Uint8Array): Reply {
    if (bytes.length !== toNumber(length)) return ERROR.malformed;
    // GDB writes nothing to learn whether it may send binary data.
    if (bytes.length === 0) return OK;
    if (!isInRam(this.target.cpu, toNumber(address), bytes.length)) return ERROR.noMemory;
    this.target.change((cpu) => writeMemory(cpu, toNumber(address), bytes));
    return OK;
  }
}
