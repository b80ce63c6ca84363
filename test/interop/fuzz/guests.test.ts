import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../support/commands.js';
import { run } from '../../support/scenarios.js';
import { BOARDS, guestProgram, guestScenario } from './guest-programs.js';
import { casesOf, pick } from './support.js';

describe.each(['instructions', 'accesses'])('random %s', (kind) => {
  test.each(BOARDS)('leave the simulator running, on %o', { timeout: 0 }, async (settings) => {
    const file = join(scratchFolder(), 'guest.s');
    for (const { random, title } of casesOf(`${kind} on ${Object.values(settings)}`, 1)) {
      const scenario = guestScenario(random, settings, file);
      writeFileSync(file, guestProgram(random, kind, scenario.nodes.a));
      const engine = pick(random, ['interpreter', 'translator']);
      await expect(run(scenario, { engine }), title).resolves.toMatchObject({ stoppedBy: 'duration' });
    }
  });
});
