// What a board tells an MPC7450, for the errata that need more than software.
import type { NodeConfig } from '../../../proto/wire/messages.js';
import { addressParityError } from '../classic/machine-checks.js';
import { perCore } from '../classic/per-core.js';
import { thermalUnitOf } from '../classic/thermal.js';
import type { Cpu } from '../cpu.js';
import { errataOf } from './watcher.js';

export const surroundingsOf = perCore(() => ({ isBoard: false, bypassesPll: false }));

export function putOnBoard(cpu: Cpu, { dieTemperature, bypassesPll = false }: NodeConfig): void {
  Object.assign(surroundingsOf(cpu), { isBoard: true, bypassesPll });
  if (dieTemperature !== undefined) thermalUnitOf(cpu).temperature = dieTemperature;
}

/** Another master's transaction has bad address parity. */
export function snoopBadParity(cpu: Cpu, isGlobal: boolean): void {
  if (isGlobal) addressParityError(cpu);
  errataOf(cpu)?.snooped({ kind: 'bad parity', isGlobal });
}
