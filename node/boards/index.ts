import type { Board, BoardContext } from '../board.js';
import { buildMpc105 } from './mpc105.js';
import { buildMpc505 } from './mpc505.js';
import { buildMpc850 } from './mpc850.js';
import { buildMpc8641 } from './mpc8641.js';
import { buildTraffic } from './traffic.js';

const BUILDERS: Record<string, (context: BoardContext) => Board> = {
  mpc850: buildMpc850,
  mpc8641: buildMpc8641,
  mpc105: buildMpc105,
  mpc505: buildMpc505,
  traffic: buildTraffic,
};

export function buildBoard(context: BoardContext): Board {
  const { board } = context.config;
  if (!Object.hasOwn(BUILDERS, board)) throw new Error(`this version of riolab has no board "${board}"`);
  return BUILDERS[board](context);
}
