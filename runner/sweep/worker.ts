// A thread that runs one trial after another, so that only the first pays for loading and compiling riolab.
import { dirname } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { Fabric } from '../../fabric/fabric.js';
import { Pins } from '../../fabric/pins.js';
import { messageOf } from '../../sim/errors.js';
import { obtain } from '../../sim/maps.js';
import { END_OF_TIME } from '../../sim/time.js';
import { type EngineName, onEngine } from '../engines.js';
import { SILENT } from '../log.js';
import { FirmwareFiles } from '../scenario/firmware.js';
import { Problems } from '../scenario/problems.js';
import { resolveScenario } from '../scenario/scenario.js';
import { Simulation } from '../simulation.js';
import type { Finished, Order, Outcome, Trial } from './trial.js';

const { engine } = workerData as { engine?: EngineName };
const firmwareByFile = new Map<string, FirmwareFiles>();
let simulation: Simulation | undefined;

async function run({ source, file, seed, pin }: Trial): Promise<Finished> {
  const firmware = obtain(firmwareByFile, file, () => new FirmwareFiles(dirname(file)));
  const scenario = resolveScenario(source, { file, seed }, new Problems(), firmware);
  const fabric = new Fabric(scenario.plan, onEngine(scenario.nodes, engine));
  const pins = new Pins(fabric, pin?.most ?? 0);
  if (pin) fabric.faults.pins.set(scenario.plan.faults[pin.fault], pins);
  // An endless run would be held to the wall clock.
  const duration = Math.min(scenario.duration, END_OF_TIME);
  simulation = new Simulation({ ...scenario, duration }, fabric, undefined, { log: SILENT });
  return { report: await simulation.run(), pins: pins.faults };
}

function answer(outcome: Outcome): void {
  simulation = undefined;
  parentPort!.postMessage(outcome);
}

parentPort!.on('message', (order: Order) => {
  if (order === 'cancel') simulation?.stop();
  else run(order).then(answer, (error) => answer({ breakage: messageOf(error) }));
});
