import { createDetector } from 'oddbeat';
import { test } from 'vitest';
import { loadRecordings } from '../../bench/accuracy/labelled.js';
import { scoreStreams } from '../../bench/accuracy/scorers/alarms.js';
import { runScenarios } from '../../bench/accuracy/scorers/scenarios.js';
import { FACTORY, OFFICE, SHOP } from '../../bench/accuracy/scorers/worlds.js';
import { atLeast, atMost } from './guard.js';

const create = (falseAlarmsPerWeek) => () =>
  createDetector({ method: 'metric', falseAlarmsPerWeek });

test.each([
  ['office', OFFICE, 0.98],
  ['shop', SHOP, 0.94],
  ['factory', FACTORY, 0.97],
])('metric in the simulated %s', (name, world, floor) => {
  const { falsePerWeek, foundInTime } = runScenarios(create(), world, [60, 300]);
  atMost(`metric, ${name}, false alarms a week`, falsePerWeek, 0.05);
  atLeast(`metric, ${name}, incidents in time`, foundInTime, floor);
});

test.each([0.5, 5])('metric raises about %d false alarms a week when asked to', (asked) => {
  const { falsePerWeek } = runScenarios(create(asked), OFFICE, [300]);
  atLeast(`metric, false alarms a week, asked for ${asked}`, falsePerWeek, asked / 3);
  atMost(`metric, false alarms a week, asked for ${asked}`, falsePerWeek, asked * 3);
});

test.each([
  ['kpi', 0.705],
  ['cloud', 0.65],
])('metric on %s', (set, floor) => {
  const { f1, unlabelledPerWeek } = scoreStreams(create(), loadRecordings(set));
  atLeast(`metric, ${set}, F1`, f1, floor);
  atMost(`metric, ${set}, unlabelled alarms a week`, unlabelledPerWeek, 0.85);
});
