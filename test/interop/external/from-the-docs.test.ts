// A second link partner, which shares nothing with riolab but docs/external.md.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startProgram } from '../../support/commands.js';
import { needTool, ROOT } from '../../support/needs.js';
import { startRun } from './rig.js';

const PARTNER = join(ROOT, 'test/interop/external/from-the-docs.py');

test('a partner that follows the docs reaches a node behind a switch, past a bad CRC each way', async (context) => {
  const python = needTool(context, 'python3');
  const run = await startRun({
    nodes: { memory: { board: 'traffic', id: 1 }, bench: { board: 'external', id: 9, listen: { srio: 0 } } },
    topology: 'star',
    steps: [
      { at: 0, switch: 'rio', write: 'component-tag', value: 0x12345678 },
      { at: 0, node: 'memory', write: 'component-tag', value: 0x600dcafe },
    ],
    faults: [{ at: 0, link: 'bench-srio', from: 'rio.1', kind: 'corrupt', match: 'response-data' }],
  });
  const partner = await startProgram(python, [PARTNER, `${run.port}`]).done;
  expect(partner.stderr).toBe('');
  expect(partner.stdout.trim().split('\n')).toEqual([
    'up with 4 lanes',
    'component tag of the switch 12345678',
    'component tag of the node 600dcafe',
    'riolab refused a packet with cause 4',
    'refused a packet with a bad CRC',
    'read back 256 bytes',
  ]);
  const report = await run.stop();
  expect(report.links['bench-srio'].ports).toMatchObject({
    'bench.srio': { crcErrors: 1, notAccepted: 1, invalidCharacters: 0 },
    'rio.1': { crcErrors: 1, notAccepted: 1, invalidCharacters: 0, retransmissions: 1, linkTimeouts: 0 },
  });
  expect(report.nodes.bench.warnings).toEqual([]);
});
