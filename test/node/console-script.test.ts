import { expect, test } from 'vitest';
import { ConsoleScript } from '../../node/console-script.js';
import { Scheduler } from '../../sim/scheduler.js';

test.each([
  { what: 'waits for all of its text', steps: [['login:', 'a']], printed: 'login', typed: '' },
  { what: 'finds text after a false start', steps: [['aab', 'x']], printed: 'aaab', typed: 'x' },
  { what: 'acts once', steps: [['# ', 'x']], printed: '# # ', typed: 'x' },
  {
    what: 'wants a new prompt for each step',
    steps: [
      ['##', 'x'],
      ['##', 'y'],
    ],
    printed: '###',
    typed: 'x',
  },
  {
    what: 'keeps its order',
    steps: [
      ['a', 'x'],
      ['b', 'y'],
      ['a', 'z'],
    ],
    printed: 'baab',
    typed: 'xy',
  },
  {
    what: 'types at once what waits for nothing',
    steps: [
      ['', 'x'],
      ['', 'y'],
      ['a', 'z'],
    ],
    printed: '',
    typed: 'xy',
  },
  {
    what: 'may only wait',
    steps: [
      ['a', ''],
      ['b', 'x'],
      ['', 'y'],
    ],
    printed: 'bab',
    typed: 'xy',
  },
  { what: 'speaks UTF-8', steps: [['é>', 'ü']], printed: 'café>', typed: 'ü' },
])('a script $what', ({ steps, printed, typed }) => {
  const [clock, sent] = [new Scheduler(), []];
  const script = new ConsoleScript(
    clock,
    steps.map(([waitFor, send]) => ({ waitFor, send })),
    (bytes) => sent.push(bytes),
  );
  for (const byte of Buffer.from(printed)) script.onPrinted(byte);
  clock.advanceTo(1);
  expect(Buffer.concat(sent).toString()).toBe(typed);
});
