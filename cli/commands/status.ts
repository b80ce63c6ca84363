import type { Command } from 'commander';
import type { Status } from '../../runner/fabric-client.js';
import { addLiveCommand, clientFor, faultLine, type LiveFlags, stateLine } from '../live.js';
import { duration, printSections, table } from '../output/format.js';
import { flowTable, linkTable } from '../output/summary.js';

function printStatus(status: Status): void {
  const heading = [
    stateLine(status),
    status.lagSeconds > 0 && `it has fallen ${duration(status.lagSeconds)} behind the clock`,
    ...Object.entries(status.nodes).map(([name, node]) => node.stoppedInGdb && `${name} is stopped for GDB`),
    !status.reproducible &&
      'it has an external node, lost a node or had a board changed by GDB, so it is not reproducible',
  ];
  const active = status.faults.filter(({ active }) => active);
  printSections([
    heading.filter(Boolean).join('\n'),
    table('node', status.nodes, [
      ['board', (node) => node.board],
      ['connection', (node) => node.connection],
      ['instructions', (node) => node.instructions],
    ]),
    flowTable(status.flows),
    linkTable(status.links),
    active.map(faultLine).join('\n') || 'no fault is in force',
  ]);
}

export function addStatus(program: Command): void {
  addLiveCommand(program, 'status', "shows a running fabric's nodes, flows, links and faults")
    .option('--json', 'gives all of it as JSON')
    .action(async (flags: LiveFlags & { json?: boolean }) => {
      const client = await clientFor(flags);
      const status = await client.status();
      if (flags.json) process.stdout.write(`${JSON.stringify(status, null, 2)}\n`);
      else printStatus(status);
    });
}
