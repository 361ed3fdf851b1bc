import { createDetector, nabScore } from 'oddbeat';
import { test } from 'vitest';
import { loadNab, loadRecordings } from '../../bench/accuracy/labelled.js';
import { runNab, scoreStreams } from '../../bench/accuracy/scorers/alarms.js';
import { runScenarios } from '../../bench/accuracy/scorers/scenarios.js';
import { OFFICE } from '../../bench/accuracy/scorers/worlds.js';
import { atLeast, atMost } from './guard.js';

test('the streaming default on NAB', () => {
  const runs = runNab(() => createDetector(), loadNab());
  atLeast('NAB, standard profile', nabScore(runs).score, 70);
});

test.each([
  ['kpi', 0.69, 1],
  ['cloud', 0.63, 1],
  ['servers', 0.37, 2.5],
] as const)('the streaming default on %s', (set, leastF1, mostUnlabelled) => {
  const { f1, unlabelledPerWeek } = scoreStreams(() => createDetector(), loadRecordings(set));
  atLeast(`auto on ${set}, F1`, f1, leastF1);
  atMost(`auto on ${set}, unlabelled alarms a week`, unlabelledPerWeek, mostUnlabelled);
});

test('the streaming default on simulated metrics, a point every five minutes', () => {
  const { falsePerWeek, foundInTime } = runScenarios(() => createDetector(), OFFICE, [300]);
  atMost('auto, false alarms per series-week', falsePerWeek, 0.12);
  atLeast('auto, incidents in time', foundInTime, 0.43);
});
