import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { eventually, readJson, riolab, scenarioFile, scratchFolder, startProgram } from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';
import { Builder, composeConfig, Stack } from './image-tools.js';

const storage = fs.mkdtempSync(join(tmpdir(), 'riolab-image-'));
afterAll(() => fs.rmSync(storage, { recursive: true, force: true }));

let builder, image;
beforeEach((context) => {
  for (const tool of ['buildah', 'docker-compose', 'ip', 'unshare', 'nsenter', 'pgrep']) needTool(context, tool);
  if (process.getuid() !== 0 && process.env.CI !== 'true') context.skip('namespaces and chroot need root');
  builder ??= new Builder(storage);
  image ??= builder.build(ROOT);
});

const SOMEONE_ELSE = 1234;

/** A finite scenario with firmware of the user's own, which only its owner can read. */
function usersScenario(expectation) {
  const folder = scratchFolder();
  fs.writeFileSync(join(folder, 'my $app: 1.elf'), fs.readFileSync(join(ROOT, 'firmware/images/secure-stream.elf')), {
    mode: 0o600,
  });
  const board = (id, to) => ({ board: 'mpc850', id, firmware: 'my $app: 1.elf', args: `to=${to} records=8 key=$k` });
  const faults = [{ at: '1ms', for: '3ms', link: 'fabric-srio', kind: 'bit-errors', rate: 1e-5 }];
  const nodes = { fabric: board(1, 2), Slot_2: board(2, 1) };
  return scenarioFile({ duration: '15ms', topology: 'star', nodes, faults, expect: [expectation] }, folder);
}

async function runJob(file, out, stackImage = image, env = {}) {
  const containers = await new Stack(stackImage, await composeConfig(out, env)).up();
  const { code, stderr } = await containers.fabric.done;
  const report = join(scratchFolder(), 'report.json');
  await riolab(['run', file, '--report', report]);
  expect(fs.readFileSync(join(out, 'reports/report.json'), 'utf8'), stderr).toContain(readJson(report).digest);
  return { code, containers };
}

test('the image holds the package and its production dependencies, for a user who is not root', () => {
  const { files, dependencies, devDependencies } = readJson(join(ROOT, 'package.json'));
  const isThere = (path) => fs.existsSync(join(image.root, 'app', path));
  const isInstalled = (name) => isThere(`node_modules/${name}`);
  expect(files.filter((path) => !path.startsWith('!') && !isThere(path))).toEqual(['Dockerfile']);
  expect(Object.keys(dependencies).filter((name) => !isInstalled(name))).toEqual([]);
  expect(
    ['typescript', 'vitest', 'eslint'].filter((name) => name in devDependencies && !isInstalled(name)),
  ).toHaveLength(3);
  expect(image.config.User).toBe('1000:1000');
});

test.for([
  {
    folder: 'Docker makes',
    prepare: (path) => fs.rmdirSync(path),
    owner: 0,
    expectation: 'nodes.Slot_2.console contains PASS',
    exitCode: 0,
  },
  {
    folder: "is a user's own",
    prepare: (path) => [fs.chownSync(path, SOMEONE_ELSE, SOMEONE_ELSE), fs.chmodSync(path, 0o700)],
    owner: SOMEONE_ELSE,
    expectation: 'links.fabric-srio.bitErrors == 0',
    exitCode: 1,
    env: { RIOLAB_TOKEN: 'a secret of my own' },
  },
])('a job leaves the one-process digest in a folder that $folder', async (row) => {
  const [file, out] = [usersScenario(row.expectation), scratchFolder()];
  await riolab(['compose', file, '--out', out]);
  row.prepare(join(out, 'reports'));
  const { code, containers } = await runJob(file, out, image, row.env);
  expect(code).toBe(row.exitCode);
  expect(fs.statSync(join(out, 'reports/report.json')).uid).toBe(row.owner);
  expect(containers.setup.stdout).not.toContain('a secret');

  // Had any of these left, --exit-code-from would have stopped the fabric early.
  const { fabric, ...others } = containers;
  expect(await others.setup.isHealthy()).toBe(true);
  expect(await others['slot-2'].isHealthy(), 'its fabric is gone').toBe(false);
  for (const container of Object.values(others)) {
    container.kill('SIGTERM');
    expect(await container.done).toMatchObject({ code: 0 });
  }
});

test('the root stack makes its token, keeps it, survives restarts and stops cleanly', async () => {
  const stack = new Stack(image, await composeConfig(ROOT));
  const containers = await stack.up();
  const { setup, fabric, alpha } = containers;
  const link = /http:\/\/127\.0\.0\.1:9470\/\?token=(\w{48})\n/;
  const [, token] = link.exec(setup.stdout);
  async function statusWith(offered) {
    const call = `fetch('http://fabric:9470/api/status', { headers: { authorization: 'Bearer ${offered}' } })`;
    return (await alpha.exec('node', '-e', `${call}.then(({ status }) => console.log(String(status)))`)).stdout.trim();
  }
  await eventually(() => fabric.stdout.includes('alpha | sent'), 120_000);
  expect([await fabric.isHealthy(), await alpha.isHealthy()]).toEqual([true, true]);
  expect([await statusWith(token), await statusWith('wrong')]).toEqual(['200', '401']);
  expect((await fabric.exec('riolab', '--version')).stdout).toBe(`${readJson(join(ROOT, 'package.json')).version}\n`);

  for (const [name, signal, sign] of [
    ['beta', 'SIGKILL', /joined the fabric/],
    ['setup', 'SIGTERM', new RegExp(token)],
    ['fabric', 'SIGTERM', /alpha \| sent/],
  ]) {
    containers[name].kill(signal);
    await containers[name].done;
    containers[name] = stack.start(name);
    await eventually(() => sign.test(containers[name].stdout + containers[name].stderr), 120_000);
  }

  for (const container of Object.values(containers).reverse()) container.kill('SIGTERM');
  for (const container of Object.values(containers)) expect(await container.done).toMatchObject({ code: 0 });
  expect(fabric.stdout).toContain('stopped by signal');
});

test('an installed package, which has no sources, writes a stack whose image builds and runs', async () => {
  const folder = scratchFolder();
  const [{ files }] = JSON.parse(
    execFileSync('npm', ['pack', '--dry-run', '--json', '--ignore-scripts'], { cwd: ROOT }),
  );
  for (const { path } of files) fs.cpSync(join(ROOT, path), join(folder, 'node_modules/riolab', path));
  fs.mkdirSync(join(folder, 'node_modules/@types'));
  for (const name of Object.keys(readJson(join(ROOT, 'package.json')).dependencies)) {
    fs.symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  }
  const file = usersScenario('nodes.Slot_2.console contains PASS');
  await startProgram(process.execPath, ['node_modules/riolab/dist/cli/main.js', 'compose', file], { cwd: folder }).done;
  const { context } = (await composeConfig(folder)).services.setup.build;
  expect(context).toBe(join(folder, 'node_modules/riolab'));
  expect((await runJob(file, folder, builder.build(context))).code).toBe(0);
});
