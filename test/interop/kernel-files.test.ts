// A kernel's files, at a real size, reach the node by every way of running a scenario.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { loadScenario } from '../../runner/index.js';
import { MIB } from '../node/kernel/support.js';
import { kernelScenario } from '../runner/scenario/kernels.js';
import { eventually, readJson, riolab, scratchFolder, startListening, startProgram } from '../support/commands.js';
import { ROOT } from '../support/needs.js';

/** The original's kernel is gone before the copy runs. Gives the copy's digest. */
async function expectSame(original, copy) {
  const { nodes } = loadScenario(original);
  rmSync(join(dirname(original), 'vmlinux'));
  const filesOf = ({ firmware, kernel }) => Buffer.concat([firmware, kernel.initrd, kernel.dtb]);
  expect(filesOf(loadScenario(copy).nodes[1]).equals(filesOf(nodes[1]))).toBe(true);
  const report = join(scratchFolder(), 'report.json');
  await riolab(['run', copy, '--report', report]);
  expect(readJson(report).nodes['card-1'].console).toBe('<>ls #1\n');
  return readJson(report).digest;
}

test('--processes carries an initrd that is larger than a node’s message, and a saved run replays', async () => {
  const [file, saved] = [kernelScenario(20 * MIB, { duration: 'forever' }), join(scratchFolder(), 'saved.yaml')];
  const fabric = await startListening(['run', file, '--processes']);
  await eventually(() => fabric.stdout.match(/ls #1/g).length === 2);
  const { stdout } = await riolab(['save', saved, '--fabric', fabric.url]);
  fabric.child.kill('SIGTERM');
  await fabric.done;
  expect(stdout).toContain(await expectSame(file, saved));
});

test('riolab compose copies them', async () => {
  const [file, out] = [kernelScenario(6 * MIB), scratchFolder()];
  await riolab(['compose', file, '--out', out]);
  await expectSame(file, join(out, 'riolab-files/scenario/scenario.yaml'));
});

test('riolab kubernetes spreads them over ConfigMaps, which the init container joins', async () => {
  const file = kernelScenario(6 * MIB);
  const manifests = parseAllDocuments((await riolab(['kubernetes', file])).stdout).map((each) => each.toJS());
  const find = (kind, name) => manifests.find((each) => each.kind === kind && each.metadata.name === name);
  const { initContainers, containers, volumes } = find('Job', 'fabric').spec.template.spec;

  const folders = {};
  for (const { name, projected } of volumes) {
    folders[name] = scratchFolder();
    if (projected) mkdirSync(join(folders[name], '..data'));
    for (const { configMap } of projected?.sources ?? []) {
      const [[key, base64], ...others] = Object.entries(find('ConfigMap', configMap.name).binaryData);
      expect([key.length + Buffer.byteLength(base64, 'base64') <= MIB, others]).toEqual([true, []]);
      writeFileSync(join(folders[name], key), base64, 'base64');
    }
  }
  const outside = ({ volumeMounts }, path) => folders[volumeMounts.find(({ mountPath }) => mountPath === path).name];
  const [, script, ...paths] = initContainers[0].command;
  const args = [script.replace('/app/', ROOT), ...paths.map((path) => outside(initContainers[0], path))];
  expect(await startProgram(process.execPath, args).done).toMatchObject({ code: 0, stderr: '' });
  await expectSame(file, join(outside(containers[0], '/scenario'), 'scenario.yaml'));
});

test('riolab kubernetes refuses more than a cluster should store', async () => {
  const { code, stderr } = await riolab(['kubernetes', kernelScenario(33 * MIB)]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('34 MiB compressed, and its ConfigMaps may hold 32 MiB')]);
});
