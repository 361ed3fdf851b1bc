import { createAlerter, metricsText } from 'oddbeat/alerts';
import { expect, test } from 'vitest';
import { expectError } from '../support/expect.js';
import { wave } from './support.js';

const STEP = 60_000;

test('it gives the band of each current series, with its labels escaped', () => {
  const alerter = createAlerter({ clock: 'data' });
  for (let time = 0; time < 1500 * STEP; time += STEP) {
    alerter.record('http.load', wave(time), { 'service.name': 'a"b\\c\nd', metric: 'own' }, time);
    if (time < 1400 * STEP) alerter.record('stopped', wave(time), {}, time);
    if (time > 1497 * STEP) alerter.record('new', 5, {}, time);
    alerter.advance(time + STEP);
  }
  const text = metricsText(alerter);
  const samples = Object.fromEntries(
    [...text.matchAll(/^(oddbeat_.*) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]),
  );
  const labels = String.raw`{exported_metric="own",metric="http.load",service_name="a\"b\\c\nd"}`;
  const [value, expected, lower, upper, score] = [
    'value',
    'expected',
    'lower',
    'upper',
    'score',
  ].map((field) => samples[`oddbeat_${field}${labels}`]);
  expect(value).toBe(wave(1499 * STEP));
  expect([lower < expected, expected < upper, score < 1]).toEqual([true, true, true]);
  expect(Object.keys(samples).filter((name) => !name.endsWith(labels))).toEqual([
    'oddbeat_value{metric="new"}',
    'oddbeat_series',
    'oddbeat_open_incidents',
  ]);
  expect(text.endsWith('\n')).toBe(true);
});

test('it takes only an alerter', () => {
  expectError(() => metricsText({}), 'INVALID_INPUT');
});
