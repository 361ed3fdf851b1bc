import type { Context } from '../../../core/context.js';
import { mismatch } from '../../../core/errors.js';
import { checkLimit } from '../../../core/limits.js';
import { choice, flag, integer, type ReadOptions, real } from '../../../core/options.js';
import { eventsOfRuns } from '../../engine/runs.js';
import { scanWhole } from '../../engine/scan.js';
import {
  defineMethod,
  type Findings,
  type Observations,
  type StreamingMethod,
} from '../../method.js';
import { KnnScanner, MOST_DIMENSIONS } from './scanner.js';

/** A batch call learns from this share of the series, as the Numenta Anomaly Benchmark does. */
const WARMUP_SHARE = 0.15;
const SHORTEST_WARMUP = 50;
const LONGEST_WARMUP = 750;
const STREAM_WARMUP = 200;
/** About an hour on the fallback. */
const MOST_OPERATIONS = 1e13;

const options = {
  warmup: integer({
    min: 4,
    max: 5_000,
    help: 'Points to learn from. It also sets how many earlier windows each is compared with.',
    automatic: `15% of the series, from ${SHORTEST_WARMUP} to ${LONGEST_WARMUP}; ${STREAM_WARMUP} in a stream`,
  }),
  window: integer({ min: 1, max: MOST_DIMENSIONS, default: 8, help: 'Points in one window.' }),
  neighbors: integer({
    min: 1,
    max: 1_000,
    default: 5,
    help: 'How many of the nearest earlier windows measure the strangeness of one.',
  }),
  threshold: real({
    above: 0,
    below: 2,
    default: 1.5,
    help: 'The score that flags. Up to 1 it is a rank; 1.5 is twice the recent record strangeness.',
  }),
  holdOff: flag({
    default: false,
    help: 'After an alarm, scores the next warmup / 5 points as 0.5.',
  }),
  metric: choice(['mahalanobis', 'second-moment'], {
    default: 'mahalanobis',
    help: 'The distance between windows. The published second-moment depends on the offset.',
  }),
  joint: flag({ default: false, help: 'Scores all columns together, not each on its own.' }),
};

type Options = ReadOptions<typeof options>;

function leastWarmup({ window, neighbors }: Options): number {
  return window + Math.max(window, neighbors + 1);
}

function batchWarmup(given: Options, length: number): number {
  const share = Math.min(Math.floor(WARMUP_SHARE * length), LONGEST_WARMUP);
  const roomy = Math.min(2 * leastWarmup(given), length >> 1);
  return given.warmup ?? Math.max(share, roomy, SHORTEST_WARMUP, leastWarmup(given));
}

function streamWarmup(given: Options): number {
  return given.warmup ?? Math.max(STREAM_WARMUP, 2 * leastWarmup(given));
}

/** Rough operations per point: the search, the whitening, and a share of the fits. */
function operations(warmup: number, dims: number): number {
  return 300 + warmup * (dims + 4) + dims * dims * (3 + (2 * dims) / warmup);
}

function detectAll(
  { columns, names }: Observations,
  given: Options,
  countsItself: boolean,
  context: Context,
): Findings {
  const { length } = columns[0];
  const warmup = batchWarmup(given, length);
  const setup = { backend: context.backend, names };
  const scanner = new KnnScanner({ ...given, warmup, countsItself }, setup, context.threads);
  const cost = operations(warmup, columns.length * given.window);
  checkLimit('operations of the neighbour search', Math.round(length * cost), MOST_OPERATIONS);
  const found = scanWhole(scanner, { columns, names }, cost, context);
  // A joint scanner gives the opening of each run, with the columns that are responsible.
  const events = eventsOfRuns(found, 'anomaly').map((run, i) => ({ ...found.events?.[i], ...run }));
  return { ...found, events, chosen: { warmup } };
}

function knnMethod(
  countsItself: boolean,
): Omit<StreamingMethod<string, typeof options>, 'name' | 'summary' | 'source'> {
  return {
    options,
    check(given): void {
      const least = leastWarmup(given);
      if (given.warmup === undefined || given.warmup >= least) return;
      const expected = `at least ${least}, for a window of ${given.window} and ${given.neighbors} neighbors`;
      throw mismatch('INVALID_OPTION', 'option warmup', expected, given.warmup);
    },
    isJoint: ({ joint }) => joint,
    minLength: (given) => batchWarmup(given, 0),
    pointCost: (given, length) => operations(batchWarmup(given, length), given.window),
    batch: (observations, given, context) => detectAll(observations, given, countsItself, context),
    streamChoices: (given) => ({ warmup: streamWarmup(given) }),
    scanner: (given, setup) =>
      new KnnScanner({ ...given, warmup: streamWarmup(given), countsItself }, setup),
  };
}

/**
 * A window's strangeness is the sum of its squared distances to its nearest earlier windows. A
 * score up to 1 is the rank of that among recent ones, and a score up to 2 says how far it beats
 * their record. `warmup` should cover two periods of a seasonal series. An event can run on for
 * `window` - 1 points after the last strange one. With `joint`, a broken relation between columns
 * is an anomaly too.
 *
 * The Numenta Anomaly Benchmark's KNN-CAD has `window: 19`, `neighbors: 27`, `threshold: 1`,
 * `holdOff: true` and `metric: 'second-moment'`.
 */
export const knnCad = defineMethod({
  name: 'knn-cad',
  summary: 'Shapes unlike those seen before, by the distance to the nearest earlier windows.',
  source: 'Burnaev and Ishimtsev 2016',
  ...knnMethod(false),
});

/**
 * With c of the last N windows less strange, `knn-cad` scores c / N and this method (c + 1) / (N +
 * 1). They differ in no other way.
 */
export const knnLdcd = defineMethod({
  name: 'knn-ldcd',
  summary: 'Like knn-cad, with the rank of the lazy drifting conformal detector.',
  source: 'Ishimtsev, Nazarov, Bernstein and Burnaev 2017',
  ...knnMethod(true),
});
