import { detectSync } from 'oddbeat';
import { test } from 'vitest';
import { inputOf, loadRecordings, loadUcr } from '../../bench/accuracy/labelled.js';
import { scoreChangePoints } from '../../bench/accuracy/scorers/change-points.js';
import { mean } from '../../bench/accuracy/scorers/means.js';
import { scoreFlagsAfter, scoreRanking } from '../../bench/accuracy/scorers/ranking.js';
import { SERVER_TRAINING, SKAB_TRAINING } from '../../bench/accuracy/suites/recordings.js';
import { atLeast } from './guard.js';

test('the Turing change points', () => {
  const scores = scoreChangePoints();
  atLeast('Change points, F1', mean(scores.map(({ f1 }) => f1)), 0.797);
  atLeast('Change points, cover', mean(scores.map(({ cover }) => cover)), 0.705);
});

test.each([
  ['kpi', () => loadRecordings('kpi'), 0.54],
  ['cloud', () => loadRecordings('cloud'), 0.66],
  ['ucr', () => loadUcr(), 0.607],
])('the ranking of %s', (set, load, floor) => {
  atLeast(`${set}, average precision`, scoreRanking(load()), floor);
});

test('the ranking of long recordings, after their normal rows', () => {
  const precision = scoreRanking(loadUcr('ucr-long'), { from: ({ cleanLength }) => cleanLength });
  atLeast('ucr-long, average precision', precision, 0.68);
});

test('the ranking of servers, after their training rows', () => {
  const precision = scoreRanking(loadRecordings('servers'), { from: () => SERVER_TRAINING });
  atLeast('servers, average precision', precision, 0.55);
});

test('the flags of skab, after its training rows', () => {
  atLeast('skab, F1', scoreFlagsAfter(loadRecordings('skab'), SKAB_TRAINING), 0.81);
});

test('a huge spike in a sparse series leaves the smaller ones to be found', () => {
  const series = loadRecordings('cloud').find(({ name }) => name === 'outbound-23');
  const { flags } = detectSync(inputOf(series));
  const found = series.labels.filter(
    (label, row) => label && flags[row] && series.values[row] > 400,
  );
  atLeast('outbound-23, labelled spikes found of 5', found.length, 5);
});
