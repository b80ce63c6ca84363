import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import type { ComposeOptions } from '../../runner/deploy/compose.js';
import { scenarioArgument, seedOption } from '../options.js';
import { printSections } from '../output/format.js';

export function addCompose(program: Command): void {
  program
    .command('compose')
    .description('writes a Docker Compose stack: the fabric, a container for each node, Prometheus and Grafana')
    .addArgument(scenarioArgument())
    .option('--out <folder>', 'where to write compose.yaml and the files that it mounts', '.')
    .addOption(seedOption())
    .option('--linger', 'keeps the fabric serving after a finite run')
    .option('--image <name>', "riolab's image, in place of one that the stack builds")
    .action(async (file: string, options: ComposeOptions) => {
      const [{ COMPOSE_FILE, composeStack }, { writeFolder }] = await Promise.all([
        import('../../runner/deploy/compose.js'),
        import('../../runner/deploy/output-folder.js'),
      ]);
      const { files, report } = composeStack(file, options);
      // Docker would make the report's folder as root, and the user could not remove it.
      writeFolder(options.out, files, report ? [dirname(report)] : []);
      const flags = report && !options.linger ? ' --exit-code-from fabric' : '';
      const lines = [`Wrote ${join(options.out, COMPOSE_FILE)}. In its folder, run: docker compose up${flags}`];
      if (report) lines.push(`The report will be ${join(options.out, report)}.`);
      printSections([lines.join('\n')]);
    });
}
