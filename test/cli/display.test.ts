import { expect, test } from 'vitest';
import { drawChart } from '../../lib/cli/chart.js';
import { jsonParts, tableLines } from '../../lib/cli/output.js';
import { csvCell, formatNumber, timeFormatter } from '../../lib/cli/text.js';

test('a table aligns wide characters and numbers, and keeps control characters inert', () => {
  const rows = [
    ['東京', undefined, 1.5],
    ['a\n\x9b', undefined, 100],
  ];
  expect([...tableLines(['key', 'none', 'n'], rows)]).toEqual([
    'key          n\n',
    '東京       1.5\n',
    'a\\n\\u009b  100\n',
  ]);
});

test('on a screen, the last column wraps under itself', () => {
  const [, row] = tableLines(['n', 'reason'], [[1, 'far above the expected value']], 24);
  expect(row).toBe('1  far above the\n   expected value\n');
});

test('with no room beside the others, the last column goes under them', () => {
  const rows = [['2024-01-01 00:00', 'far above the expected value']];
  expect([...tableLines(['time', 'reason'], rows, 32)].join('')).toBe(
    'time\n2024-01-01 00:00\n  far above the expected value\n',
  );
});

test('JSON in parts parses back, with null for what is not finite', () => {
  const scores = new Float64Array(10_000).fill(NaN, 9000);
  const text = [...jsonParts({ scores, 'k\x9b': ['\u202e', Infinity], absent: undefined })].join(
    '',
  );
  expect(text).toMatch(/^[ -~]*$/);
  const expected = [...scores].map((score) => (Number.isNaN(score) ? null : score));
  expect(JSON.parse(text)).toEqual({ scores: expected, 'k\x9b': ['\u202e', null] });
});

test('text in CSV cannot become a formula', () => {
  expect(['=1+1', 'a,"b"', -5, NaN].map((cell) => csvCell(cell))).toEqual([
    "'=1+1",
    '"a,""b"""',
    '-5',
    '',
  ]);
});

test('numbers and times are as short as they can be', () => {
  expect([1234567.8, 0.000012345678, 1 / 3].map((value) => formatNumber(value))).toEqual([
    '1234568',
    '1.2346e-5',
    '0.33333',
  ]);
  expect([0, 1500].map(timeFormatter('date', [0]))).toEqual([
    '1970-01-01',
    '1970-01-01 00:00:01.500',
  ]);
  expect(timeFormatter('date', [0], 'Asia/Tokyo')(0)).toBe('1970-01-01 09:00');
});

test('a chart keeps one spike among many points, above its mark', () => {
  const values = new Float64Array(100_000).fill(9, 70_000, 70_001);
  const events = [{ kind: 'anomaly', start: 70_000, end: 70_000, peak: 70_000, score: 1 }];
  const lines = drawChart({
    values,
    events,
    formatPlace: String,
    width: 60,
    coloured: false,
  }).split('\n');
  expect(lines[0].search(/[⠁-⣿]/)).toBe(lines[6].indexOf('^'));
  expect(Math.max(...lines.map((line) => line.length))).toBeLessThan(60);
});
