import { expect, test } from 'vitest';
import { createContext } from '../../lib/core/context.js';
import { chooseLags } from '../../lib/models/neural/recursive/defaults.js';
import { noise, seasonal } from '../support/series.js';

let level = 0;
const walk = noise(600, 7, { spread: 2 }).map((step) => (level += step));
const plus = (values, term) => values.map((value, t) => value + term(t));

test.each([
  ['noise', noise(600), 1, []],
  ['a constant', new Float64Array(600).fill(3), 1, []],
  ['a random walk', walk, 1, [1]],
  ['a fixed season in the window', seasonal(600, 12), 12, []],
  ['a fixed season beyond it', seasonal(600, 100), 100, [100]],
  ['a season on a line', plus(seasonal(600, 12), (t) => t / 5), 12, [12]],
  ['a season on a walk', plus(seasonal(600, 12), (t) => walk[t]), 12, [1, 12]],
  ['a faint season', plus(noise(600), (t) => 0.3 * Math.sin((Math.PI * t) / 25)), 50, []],
  ['a period longer than the series', walk, 1000, [1]],
])('chooses the differences of %s', (_, values, period, lags) => {
  expect(chooseLags([values], period, 24, createContext('native'))).toEqual(lags);
});
