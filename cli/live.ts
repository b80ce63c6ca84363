// What the commands that act on a running fabric have in common.
import type { Command } from 'commander';
import type { FabricClient, FaultStatus, Status } from '../runner/fabric-client.js';
import { fabricOption, tokenFromEnvironment } from './options.js';
import { duration, faultText } from './output/format.js';

export interface LiveFlags {
  fabric: string;
}

export function addLiveCommand(program: Command, name: string, description: string): Command {
  return program.command(name).description(description).addOption(fabricOption('http'));
}

export async function clientFor({ fabric }: LiveFlags): Promise<FabricClient> {
  const { FabricClient } = await import('../runner/fabric-client.js');
  return new FabricClient(fabric, tokenFromEnvironment());
}

export function faultLine({ id, fault }: FaultStatus): string {
  return `fault ${id}: ${faultText(fault)}`;
}

export function stateLine({ name, state, paused, simulatedSeconds, durationSeconds, waitingFor }: Status): string {
  const end = durationSeconds === null ? '' : ` of ${duration(durationSeconds)}`;
  const where = state === 'waiting' ? 'has not begun' : `is ${state} at ${duration(simulatedSeconds)}${end}`;
  const waiting = waitingFor.length > 0 ? `, waiting for ${waitingFor.join(', ')}` : '';
  return `${name} ${where}${waiting}${paused && state === 'waiting' ? '; it will start paused' : ''}`;
}
