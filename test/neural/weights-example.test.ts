import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { nearestNeighborAccuracy, separation } from '../../examples/lstm-weights/statistics.js';

const study = (count, cwd) =>
  promisify(execFile)(process.execPath, [resolve('examples/lstm-weights/study.js'), count], {
    cwd,
  });

test('the study of weights trains its networks and draws six histograms', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'oddbeat-weights-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { stdout } = await study('2', folder);
  expect(stdout).toMatch(/Random walk: the error in training is (0\.9|1\.0)/);
  const chart = readFileSync(join(folder, 'lstm-weights.svg'), 'utf8');
  expect(chart.match(/<g /g)).toHaveLength(6);
  expect(chart).not.toMatch(/NaN|undefined/);
}, 300_000);

test('it refuses a count that is no number', async () => {
  await expect(study('many')).rejects.toThrow('but received many');
});

test('groups with one centre and two spreads are told apart only by their neighbours', () => {
  const groups = { narrow: [-1, 1], wide: [-11, -10, 10, 11] };
  expect(separation(groups.narrow, groups.wide)).toBe(0.5);
  expect(separation([1, 2], [3, 4])).toBe(1);
  expect(nearestNeighborAccuracy([groups])).toBe(1);
  expect(nearestNeighborAccuracy([{ odd: [1, 3], even: [2, 4] }])).toBe(0);
});
