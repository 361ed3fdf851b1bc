// Labelled test series, with the departures from stationarity that Vignoli (2021) lists.
import type { DetectedEvent, EventKind } from '../core/detection.js';
import { mismatch } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { flag, integer, type ReadOptions, real, seedOption } from '../core/options.js';
import { Random } from '../core/random.js';

export interface GeneratedSeries {
  values: Float64Array;
  /** 1 at each outlier, and at the first row after each change. */
  labels: Uint8Array;
  /** What was planted, in order. A change of variance is of the kind `volatility`. */
  events: Pick<DetectedEvent, 'kind' | 'start' | 'end'>[];
  /** The first row after each change of level or variance. */
  changePoints: number[];
}

/** The share at the start that is left clean, for a detector to learn from. */
const CLEAN_SHARE = 0.1;
const ROWS_PER_OUTLIER = 200;
const LARGEST = 1e30;
const count = { min: 0, max: 1_000_000, help: '' };
const size = { above: 0, max: LARGEST, help: '' };

export const generatorSpecs = {
  length: integer({ min: 1, max: LIMITS.values, default: 1000, help: '' }),
  seed: seedOption,
  noise: real({ ...size, default: 1 }),
  trend: real({ min: -LARGEST, max: LARGEST, default: 0, help: '' }),
  period: real({ min: 2, max: LIMITS.values, help: '' }),
  amplitude: real({ ...size, default: 10 }),
  unitRoot: flag({ default: false, help: '' }),
  outliers: integer(count),
  outlierSize: real({ ...size, default: 8 }),
  levelShifts: integer({ ...count, default: 0 }),
  shiftSize: real({ ...size, default: 5 }),
  varianceChanges: integer({ ...count, default: 0 }),
  noiseFactor: real({ ...size, default: 3 }),
};

type Settings = ReadOptions<typeof generatorSpecs>;

/** Each event falls in the middle half of a stretch of its own, so that no two are neighbours. */
function plan(settings: Settings, random: Random): GeneratedSeries['events'] {
  const { length, levelShifts, varianceChanges } = settings;
  const outliers = settings.outliers ?? Math.round(length / ROWS_PER_OUTLIER);
  const clean = Math.ceil(CLEAN_SHARE * length);
  const total = outliers + levelShifts + varianceChanges;
  const room = Math.floor((length - clean) / 4);
  if (total > room) {
    const subject = 'outliers, levelShifts and varianceChanges together';
    throw mismatch('INVALID_OPTION', subject, `at most ${room} in ${length} rows`, total);
  }
  const kinds = new Array<EventKind>(total)
    .fill('anomaly')
    .fill('change-point', outliers)
    .fill('volatility', outliers + levelShifts);
  random.shuffle(kinds);
  const stretch = (length - clean) / total;
  return kinds.map((kind, index) => {
    const start = clean + Math.floor((index + 0.25 + random.uniform() / 2) * stretch);
    return { kind, start, end: start };
  });
}

export function generate(settings: Settings): GeneratedSeries {
  const { length, seed, noise, trend, period, amplitude } = settings;
  // With a stream of their own for the events, one seed has the same noise whatever is planted.
  const [shocks, choices] = [new Random(seed), new Random(~seed)];
  const events = plan(settings, choices);
  const sign = (): number => (choices.uniform() < 0.5 ? -1 : 1);
  const values = new Float64Array(length);
  const labels = new Uint8Array(length);
  let [level, spread, wander, next] = [0, noise, 0, 0];
  for (let row = 0; row < length; row++) {
    const kind = events[next]?.start === row ? events[next++].kind : undefined;
    if (kind === 'change-point') level += sign() * settings.shiftSize * spread;
    if (kind === 'volatility') spread = spread === noise ? noise * settings.noiseFactor : noise;
    const outlier = kind === 'anomaly' ? sign() * settings.outlierSize * spread : 0;
    wander = (settings.unitRoot ? wander : 0) + spread * shocks.normal();
    const season = period ? amplitude * Math.cos((2 * Math.PI * row) / period) : 0;
    values[row] = level + trend * row + season + wander + outlier;
    labels[row] = kind ? 1 : 0;
  }
  const changePoints = events.filter(({ kind }) => kind !== 'anomaly').map(({ start }) => start);
  return { values, labels, events, changePoints };
}
