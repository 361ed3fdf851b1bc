import { test } from 'vitest';
import { loadRecordings, loadUcr } from '../../bench/accuracy/labelled.js';
import { scoreChangePoints } from '../../bench/accuracy/scorers/change-points.js';
import { mean } from '../../bench/accuracy/scorers/means.js';
import { scoreRanking } from '../../bench/accuracy/scorers/ranking.js';
import { atLeast } from './guard.js';

test('the Turing change points', () => {
  const scores = scoreChangePoints();
  atLeast('Change points, F1', mean(scores.map(({ f1 }) => f1)), 0.797);
  atLeast('Change points, cover', mean(scores.map(({ cover }) => cover)), 0.7);
});

test.each([
  ['kpi', () => loadRecordings('kpi'), 0.52],
  ['cloud', () => loadRecordings('cloud'), 0.65],
  ['ucr', () => loadUcr(), 0.61],
])('the ranking of %s', (set, load, floor) => {
  atLeast(`${set}, average precision`, scoreRanking(load()), floor);
});
