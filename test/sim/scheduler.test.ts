import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Inbox } from '../../sim/inbox.js';
import { Queue } from '../../sim/queue.js';
import { Phase, PowerDomain, Scheduler } from '../../sim/scheduler.js';
import { NEVER } from '../../sim/time.js';

test('alarms fire by time, then phase, then the order in which they were made, however they were set', () => {
  const setting = fc.record({ alarm: fc.nat(11), time: fc.oneof(fc.nat(5), fc.constant(Infinity)) });
  const property = fc.property(fc.array(setting, { maxLength: 60 }), (settings) => {
    const scheduler = new Scheduler();
    const fired = [];
    const phaseOf = (index) => [Phase.device, Phase.fault, Phase.arrival][index % 3];
    const alarms = Array.from({ length: 12 }, (_, index) => scheduler.alarm(() => fired.push(index), phaseOf(index)));
    const times = new Map();
    for (const { alarm, time } of settings) {
      alarms[alarm].at(time);
      times.set(alarm, time);
    }
    scheduler.runBefore(Infinity);
    const due = [...times.keys()].filter((index) => times.get(index) < Infinity);
    expect(fired).toEqual(due.sort((a, b) => times.get(a) - times.get(b) || phaseOf(a) - phaseOf(b) || a - b));
  });
  fc.assert(property, { seed: 1 });
});

test('a horizon is not itself run', () => {
  const scheduler = new Scheduler();
  const delivered = [];
  const inbox = new Inbox(scheduler, (item) => delivered.push(item.time));
  for (const time of [4, 4, 5]) inbox.post({ time });
  scheduler.runBefore(5);
  expect(delivered).toEqual([4, 4]);
  expect(scheduler.nextTime).toBe(5);
});

test('an alarm cannot be set in the past', () => {
  const scheduler = new Scheduler();
  scheduler.advanceTo(10);
  expect(() => scheduler.alarm(() => {}).at(9)).toThrow('already 10');
});

test("power-off cancels a domain's alarms and no others", () => {
  const scheduler = new Scheduler();
  const domain = new PowerDomain(scheduler);
  domain.alarm(() => {}).at(1);
  scheduler.alarm(() => {}).at(2);
  domain.powerOff();
  expect(scheduler.nextTime).toBe(2);
});

test('alarms that move one another as they fire keep the order of a sorted list', () => {
  const change = fc.tuple(fc.nat(9), fc.constantFrom(0, 1, 2, 5, 9, NEVER));
  const property = fc.property(fc.array(fc.array(change, { maxLength: 3 }), { minLength: 30 }), (turns) => {
    const scheduler = new Scheduler();
    const times = Array.from({ length: 10 }, (_, index) => index % 4);
    const fire = (index) => {
      expect([index, scheduler.now]).toEqual([times.indexOf(Math.min(...times)), Math.min(...times)]);
      times[index] = NEVER;
      for (const [other, delay] of turns.pop() ?? []) {
        expect(scheduler.nextTime).toBe(Math.min(...times));
        alarms[other].at((times[other] = scheduler.now + delay));
      }
    };
    const alarms = times.map((_, index) => scheduler.alarm(() => fire(index)));
    alarms.forEach((alarm, index) => alarm.at(times[index]));
    scheduler.runBefore(NEVER);
    expect(Math.min(...times)).toBe(NEVER);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('a queue behaves as an array does', () => {
  const operations = fc.array(fc.constantFrom('push', 'push', 'unshift', 'shift'), { maxLength: 200, size: 'max' });
  const property = fc.property(operations, (names) => {
    const [queue, array] = [new Queue(), []];
    names.forEach((name, item) =>
      name === 'shift' ? expect(queue.shift()).toBe(array.shift()) : [queue[name](item), array[name](item)],
    );
    expect(Array.from({ length: queue.length }, (_, index) => queue.peek(index))).toEqual(array);
  });
  fc.assert(property, { seed: 1 });
});
