import type { Command } from 'commander';
import type { KubernetesOptions } from '../../runner/deploy/kubernetes.js';
import { InputError } from '../../runner/errors.js';
import { countUpTo, scenarioArgument, seedOption, seedsOption, tokenFromEnvironment } from '../options.js';

/** Kubernetes tracks the failures of no more pods than this in one Job. */
const MOST_SHARDS = 100_000;

export function addKubernetes(program: Command): void {
  program
    .command('kubernetes')
    .description('writes Kubernetes manifests, with the token as a Secret, to standard output')
    .addArgument(scenarioArgument())
    .addOption(seedOption())
    .option('--linger', 'keeps the fabric serving after a finite run')
    .option('--image <name>', "riolab's image, where the cluster can pull it")
    .option('--namespace <name>', 'one that exists, in place of a new one that is named after the scenario')
    .addOption(seedsOption('writes a sweep of these seeds, as an Indexed Job').conflicts(['seed', 'linger']))
    .option('--shards <number>', 'how many pods share the sweep (default: 4)', countUpTo(MOST_SHARDS))
    .action(async (file: string, { seed, ...options }: KubernetesOptions & { seed?: number }) => {
      if (options.shards && !options.seeds) throw new InputError('--shards splits a sweep, so it needs --seeds');
      const [{ kubernetesManifests }, { loadScenario }] = await Promise.all([
        import('../../runner/deploy/kubernetes.js'),
        import('../../runner/scenario/scenario.js'),
      ]);
      const scenario = loadScenario(file, { seed });
      process.stdout.write(kubernetesManifests(scenario, { ...options, token: tokenFromEnvironment() }));
    });
}
