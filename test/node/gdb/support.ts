// A board under a debugger that speaks in raw packets, with no fabric between them.
import { NodeHost } from '../../../node/host.js';
import { frame, PacketReader, toBytes, toText } from '../../../node/gdb/packets.js';
import { DebugEventKind } from '../../../proto/wire/messages.js';
import { MILLISECOND } from '../../../sim/time.js';
import { assemble, elfOf } from '../cpu/assemble.js';

export const MAIN = 0x4000;
export const DATA = 0x9000;
export const PC = '40';
export const word = (value) => value.toString(16).padStart(8, '0');

/** The board starts with a jump to `main`. */
export function debugBoard(main, { stopAt = 0, commands = [], ...config } = {}) {
  const memory = Buffer.alloc(0x8000);
  for (const [at, source] of Object.entries({ 0: `ba ${MAIN}`, [MAIN]: `${main}; b .` })) {
    memory.set(assemble(source, Number(at)), Number(at));
  }
  const host = new NodeHost({
    ...{ name: 'alpha', board: 'mpc850', seed: 1, idBits: 8, id: 1, mhz: 50, memoryBytes: 0x100000 },
    ...{ firmware: elfOf(memory, 0), args: '', semihosting: true, flows: [], ports: [], gdb: { stopAt } },
    ...config,
  });
  const board = {
    horizon: MILLISECOND,
    progress: undefined,
    /** All that the board has printed on GDB's console. */
    told: '',
    grant(kind = undefined, text = '') {
      const debug = kind === undefined ? undefined : { kind, data: toBytes(text) };
      const { horizon } = board;
      board.progress = host.advance({ horizon, arrivals: [], commands: commands.splice(0), wantStatus: true, debug });
      return toText(board.progress.debug.output);
    },
    sendRaw: (text) => board.grant(DebugEventKind.input, text),
    /** The last reply in the board's output, if there is one. */
    replyIn(output) {
      const payloads = [...new PacketReader().read(toBytes(output))].map(({ payload }) => payload);
      const isText = (payload) => /^O([\da-f]{2})+$/.test(payload);
      for (const text of payloads.filter(isText)) board.told += Buffer.from(text.slice(1), 'hex').toString();
      return payloads.findLast((payload) => !isText(payload));
    },
    ask: (payload) => board.replyIn(board.sendRaw(frame(payload))),
    interrupt: () => board.replyIn(board.sendRaw('\x03')),
    register: (number) => parseInt(board.ask(`p${number}`), 16),
    monitor(line) {
      board.told = '';
      board.ask(`qRcmd,${Buffer.from(line).toString('hex')}`);
      return board.told;
    },
  };
  board.grant(DebugEventKind.connect);
  return board;
}
