import { mismatch } from '../core/errors.js';
import { isRecord } from '../core/options.js';
import { readValues } from '../core/series.js';
import { readTimes } from '../core/times.js';
import { takeRate } from './buckets.js';
import { learn, noteScan } from './closing.js';
import type { Series } from './series.js';
import type { AlerterState } from './state.js';

export interface Point {
  readonly bucket: number;
  readonly time: number;
  readonly value: number;
}

/** The last present value of each bucket before `until`, in order of time. */
export function readHistory(history: unknown, step: number, until: number): Point[] {
  if (!isRecord(history)) throw mismatch('INVALID_INPUT', 'history', '{ values, times }', history);
  const values = readValues(history.values);
  const times = readTimes(history.times, values.length);
  const points: Point[] = [];
  for (let row = 0; row < values.length; row++) {
    const bucket = Math.floor(times[row] / step);
    if (bucket < until && !Number.isNaN(values[row])) {
      points.push({ bucket, time: times[row], value: values[row] });
    }
  }
  points.sort((left, right) => left.time - right.time);
  return points.filter(({ bucket }, i) => bucket !== points[i + 1]?.bucket);
}

/** A detector only goes forward. A longer past than it has learned is worth starting again for. */
function startOverFor(series: Series, points: readonly Point[]): void {
  const older = points.filter(({ bucket }) => bucket <= series.lastLearned).length;
  if (older <= series.learned + 1) return;
  series.policy.detectors.record(series.slot).fill(0);
  series.trend = series.policy.trends?.newState();
  series.learned = 0;
  series.lastLearned = -Infinity;
  series.totalTime = Number.NaN;
}

/** Returns the number of buckets learned. */
export function backfill(state: AlerterState, series: Series, points: readonly Point[]): number {
  const { step } = state.settings;
  const { detectors } = series.policy;
  const isMuted = state.blackouts.mutesOf(series);
  startOverFor(series, points);
  const before = series.learned;
  const queued: Point[] = [];

  function scan(): void {
    const track = detectors.scan();
    for (const [index, { bucket, value }] of queued.splice(0).entries()) {
      series.time = bucket * step;
      series.value = value;
      noteScan(series, track, index);
      for (const listener of state.listeners) listener.onBucket?.(series);
    }
  }

  for (const { bucket, time, value: given } of points) {
    if (bucket <= series.lastLearned) continue;
    const reading = { low: given, high: given, firstTime: time, lastTime: time, total: 0 };
    const value = series.measure === 'counter' ? takeRate(series, step, reading) : given;
    if (!Number.isFinite(value) || isMuted(bucket * step, (bucket + 1) * step)) continue;
    if (!detectors.canQueue(series.slot)) scan();
    learn(series, bucket, value, step);
    queued.push({ bucket, time, value });
  }
  scan();
  series.statusChanged = true;
  return series.learned - before;
}
