import { createDetector, nabScore } from 'oddbeat';
import { test } from 'vitest';
import { loadNab } from '../../bench/accuracy/labelled.js';
import { runNab } from '../../bench/accuracy/scorers/alarms.js';
import { atLeast } from './guard.js';

test('the streaming default on NAB', () => {
  const runs = runNab(() => createDetector(), loadNab());
  atLeast('NAB, standard profile', nabScore(runs).score, 70);
});
