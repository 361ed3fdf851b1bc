// Snapshots that a release wrote must open in every later one. They are never written again:
// ODDBEAT_ADD_FIXTURES=1 only adds those of a new method. `auto` and `metric` have their own tests.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createDetector, createMonitor, restoreDetector, restoreMonitor } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { allMethods, isStreaming } from '../../lib/detectors/select.js';
import { BACKENDS } from '../support/expect.js';
import { eventful, hourly } from '../support/series.js';

const [a, b] = [eventful(720, 1), eventful(720, 2)];
const times = hourly(720);
const SAVED_AT = 560;
const END = 600;

const oneSeries = (detector, from, to) =>
  detector.pushMany(a.slice(from, to), times.slice(from, to));
const twoColumns = (detector, from, to) =>
  detector.pushMany({ columns: { a: a.slice(from, to), b: b.slice(from, to) } });
const twoKeys = (monitor, from, to) => {
  const rows = [...a.keys()].slice(from, to);
  return monitor.pushMany(
    rows.flatMap(() => ['a', 7]),
    rows.flatMap((row) => [a[row], b[row]]),
  );
};

const detector = { create: createDetector, restore: restoreDetector, feed: oneSeries };
const monitor = { create: createMonitor, restore: restoreMonitor, feed: twoKeys };
// prediction-error needs a fitted model, and its fixture is among those of the models.
const ELSEWHERE = ['prediction-error', 'auto', 'metric', 'ensemble'];
const methods = allMethods().filter(
  (method) => isStreaming(method) && !ELSEWHERE.includes(method.name),
);
const FIXTURES = [
  ...methods.map(({ name }) => ({
    name: `detector-${name}`,
    ...detector,
    options: { method: name },
  })),
  { name: 'detector-columns', ...detector, feed: twoColumns, options: { method: 'pewma' } },
  {
    name: 'detector-fixed-ensemble',
    ...detector,
    options: { method: 'ensemble', methods: ['pewma', 'tssd-ewma', 'change-finder'] },
  },
  {
    name: 'detector-joint',
    ...detector,
    feed: twoColumns,
    options: { method: 'knn-cad', joint: true },
  },
  { name: 'monitor-pewma', ...monitor, options: { method: 'pewma' } },
  { name: 'monitor-tssd-ewma', ...monitor, options: { method: 'tssd-ewma' } },
];

describe.each(FIXTURES)('$name', ({ name, create, restore, feed, options }) => {
  const stem = `test/fixtures/snapshots/${name}-format-`;
  const path = stem + (existsSync(`${stem}1.bin`) ? 1 : 2);
  const carryOn = (stream) => {
    const { scores, events } = feed(stream, SAVED_AT, END);
    return `${JSON.stringify({ scores: [...scores], events })}\n`;
  };
  if (process.env.ODDBEAT_ADD_FIXTURES && !existsSync(`${path}.bin`)) {
    const stream = create(options);
    feed(stream, 0, SAVED_AT);
    writeFileSync(`${path}.bin`, stream.snapshot());
    writeFileSync(`${path}.json`, carryOn(stream));
  }

  test.each(BACKENDS)('opens and carries on as recorded, on %s', (backend) => {
    const restored = restore(readFileSync(`${path}.bin`), { backend });
    const again = restore(restored.snapshot(), { backend });
    const recorded = JSON.parse(readFileSync(`${path}.json`, 'utf8'));
    expect(JSON.parse(carryOn(restored))).toEqual(recorded);
    expect(JSON.parse(carryOn(again))).toEqual(recorded);
  });
});
