import fc from 'fast-check';
import { compare, detectSync, forecast, repairSync } from 'oddbeat';
import { htmlReport, svgChart } from 'oddbeat/report';
import { expect, test } from 'vitest';
import { unpackArray } from '../../lib/report/packed-array.js';
import { axisTicks } from '../../lib/report/scales.js';
import { thinning } from '../../lib/report/thin.js';
import { expectClose, expectError } from '../support/expect.js';
import { eventful, hourly, noise } from '../support/series.js';

const values = eventful();
const times = hourly(values.length);
const input = { values, times };
const detection = detectSync(input, { method: 'pewma' });

const sectionsIn = (html) => JSON.parse(/id="data">(.*?)<\/script>/s.exec(html)[1]);
const lineOf = (chart, label) =>
  unpackArray(chart.lines.find((line) => line.label === label).values);

test('holds the values exactly and in order of time, and the band closely under an offset', () => {
  const raised = values.map((value) => value + 1e9);
  const backward = { values: raised.toReversed(), times: times.toReversed() };
  const found = detectSync(backward, { method: 'pewma' });
  const [{ x, charts }] = sectionsIn(htmlReport({ input: backward, detection: found }));
  expect([...unpackArray(x)]).toEqual(times);
  expect(lineOf(charts[0], 'value')).toEqual(raised);
  expectClose(unpackArray(charts[0].band.upper), found.upper.toReversed(), 1e-13);
});

test('tells hits, misses and false alarms', () => {
  const labels = [
    { start: 10, end: 12 },
    { start: 287, end: 289 },
  ];
  const [{ listings }] = sectionsIn(htmlReport({ input, detection, labels }));
  expect(listings[1].entries.map(({ cells }) => cells[0])).toEqual(['label, missed', 'label, hit']);
  const verdicts = listings[0].entries.map(({ cells }) => cells.at(-1));
  expect(verdicts).toEqual(
    detection.events.map(({ start }) => (start === 288 ? 'hit' : 'false alarm')),
  );
});

test('draws every kind of result as a picture with no undefined number', async () => {
  const datasets = [{ name: 'a', values, labels: [{ start: 288, end: 288 }] }];
  const contents = [
    { input, detection },
    { input: values, detection: detectSync(values, { method: 'c-amdats' }) },
    { input, repair: repairSync(input) },
    { input, forecast: await forecast(input, { model: 'ets', horizon: 5 }) },
    { comparison: await compare({ datasets, methods: ['ewma', 'pewma'] }) },
    { input: [42] },
    { input: [null, null] },
    { input: new Array(9).fill(1e-12) },
  ];
  for (const content of contents) expect(svgChart(content)).not.toMatch(/NaN|undefined|Infinity/);
  expect(sectionsIn(htmlReport(contents))).toHaveLength(contents.length);
});

test("keeps users' text out of the markup", () => {
  const name = '</script><img src=x>&"\u0000<!--';
  const content = { name, input: { columns: { [name]: values } } };
  for (const output of [htmlReport(content, { title: name }), svgChart(content)]) {
    for (const part of ['<img', '<!--', '\u0000']) expect(output).not.toContain(part);
  }
});

test('refuses results that are not those of the input', () => {
  expectError(() => htmlReport({ input: [1, 2], detection }), 'INVALID_INPUT', /length of/);
  expectError(() => htmlReport({ detection }), 'INVALID_INPUT', /input or comparison/);
  expectError(() => htmlReport({ input, found: detection }), 'INVALID_INPUT', /"found"/);
  expectError(() => htmlReport({ input, detection: {} }), 'INVALID_INPUT', /events/);
  expectError(() => svgChart({ input }, { width: 1 }), 'INVALID_OPTION', /width/);
});

test('thinning keeps the extremes of any view, in few points', () => {
  const y = noise(5000);
  const x = y.map((_, index) => index);
  const view = fc.tuple(
    fc.nat(4000),
    fc.integer({ min: 1, max: 999 }),
    fc.integer({ min: 1, max: 300 }),
  );
  const keepsExtremes = ([from, width, pixels]) => {
    const thinner = thinning(x, from, from + width, pixels);
    const visible = y.subarray(from, from + width + 1);
    expect([...thinner.thin(y)]).toEqual(
      expect.arrayContaining([Math.min(...visible), Math.max(...visible)]),
    );
    expect(thinner.x.length).toBeLessThanOrEqual(2 * pixels + 4);
    expect(thinner.x).toEqual(thinner.x.toSorted());
  };
  fc.assert(fc.property(view, keepsExtremes), { seed: 1 });
});

test('date ticks fall on the calendar of the zone', () => {
  const axis = { kind: 'date', timeZone: 'Europe/Berlin' };
  expect(axisTicks(axis, Date.UTC(2024, 1, 20), Date.UTC(2024, 3, 20), 3)).toEqual([
    { at: Date.UTC(2024, 1, 29, 23), label: '2024-03' },
    { at: Date.UTC(2024, 2, 31, 22), label: '2024-04' },
  ]);
});

test.each([
  ['a huge first value', 1, 1e12],
  ['a huge unit', 1e60, 1e60],
])('lines beside the values keep their shape after %s', (_, unit, first) => {
  const spoilt = values.map((value, row) => (row === 0 ? first : unit * value));
  const [{ charts }] = sectionsIn(htmlReport({ input: spoilt, repair: repairSync(spoilt) }));
  expectClose(lineOf(charts[0], 'before').slice(1), spoilt.slice(1), 1e-5);
});

test.each([
  [{ sensitivity: 0 }, 0.75],
  [{ method: 'extreme-value', rule: 'z-score', sigmas: 4 }, 4],
])('draws the threshold of %o', (options, threshold) => {
  const spiked = noise(500, 1).fill(4.9, 100, 101);
  const [{ charts }] = sectionsIn(
    htmlReport({ input: spiked, detection: detectSync(spiked, options) }),
  );
  expect(new Set(lineOf(charts[1], 'threshold'))).toEqual(new Set([threshold]));
});

test('gives durations where the times are dates, and otherwise rows', () => {
  const raised = noise(500, 1).map((value, row) => value + (row >= 100 && row < 106 ? 20 : 0));
  const lengthIn = (given) => {
    const [{ listings }] = sectionsIn(htmlReport({ input: given, detection: detectSync(given) }));
    return [listings[0].headings[3], listings[0].entries[0].cells[3]];
  };
  expect(lengthIn({ values: raised, times: hourly(500) })).toEqual(['duration', '6 hours']);
  expect(lengthIn(raised)).toEqual(['length', '6']);
});

test("keeps a count's band above zero, whatever the method", () => {
  const counts = noise(500, 2).map((value) => Math.round(Math.abs(2 * value)));
  const found = detectSync(counts, { method: 'pewma' });
  const [{ charts }] = sectionsIn(htmlReport({ input: counts, detection: found }));
  expect(found.lower.some((edge) => edge < -1)).toBe(true);
  expect(unpackArray(charts[0].band.lower).some((edge) => edge < 0)).toBe(false);
});

test.each([
  [{ times }, {}, 3600],
  [{}, { step: '1m' }, 60],
  [{}, {}, 1],
])('draws a counter as the rate that was judged, through a reset', (clock, options, seconds) => {
  let total = 0;
  const totals = values.map((_, row) => {
    total = row === 200 ? 0 : total + (row === 300 ? 90 : 10 + (row % 3)) * seconds;
    return total;
  });
  const counter = { values: totals, ...clock };
  const found = detectSync(counter, { method: 'metric', type: 'counter', ...options });
  const [{ charts, listings }] = sectionsIn(htmlReport({ input: counter, detection: found }));
  expectClose(lineOf(charts[0], 'rate').slice(199, 202), [11, Number.NaN, 10], 1e-9);
  expect(found.events.map(({ peak }) => peak)).toEqual([300]);
  expect(listings[0].entries[0].cells).toContain('90');
});
