import type { Command } from 'commander';
import type { KubernetesOptions } from '../../runner/deploy/kubernetes.js';
import { scenarioArgument, seedOption, tokenFromEnvironment } from '../options.js';

export function addKubernetes(program: Command): void {
  program
    .command('kubernetes')
    .description('writes Kubernetes manifests, with the token as a Secret, to standard output')
    .addArgument(scenarioArgument())
    .addOption(seedOption())
    .option('--linger', 'keeps the fabric serving after a finite run')
    .option('--image <name>', "riolab's image, where the cluster can pull it")
    .option('--namespace <name>', 'one that exists, in place of a new one that is named after the scenario')
    .action(async (file: string, { seed, ...options }: KubernetesOptions & { seed?: number }) => {
      const [{ kubernetesManifests }, { loadScenario }] = await Promise.all([
        import('../../runner/deploy/kubernetes.js'),
        import('../../runner/scenario/scenario.js'),
      ]);
      const scenario = loadScenario(file, { seed });
      process.stdout.write(kubernetesManifests(scenario, { ...options, token: tokenFromEnvironment() }));
    });
}
