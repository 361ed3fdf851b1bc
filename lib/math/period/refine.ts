// Turns a rough period into a whole number, by laying the cycles over each other.
import { currentKernels } from '../../kernels/current.js';
import { foldedVariance } from '../../kernels/ts/cycles.js';
import { rowwise } from '../rowwise.js';
import { blockMeans, despike, highPass, liveliestStretch } from './filters.js';

/** Hours, days, weeks and years, in the steps at which people usually sample. */
const CALENDAR_PERIODS = [
  12, 24, 48, 52, 60, 72, 96, 120, 144, 168, 240, 288, 336, 360, 365, 480, 672, 720, 1008, 1440,
  2016, 2880, 3600, 5760, 8640, 8760, 10_080, 17_280, 17_520, 86_400, 604_800,
];
const MOST_CYCLES = 60;
const MOST_BINS = 96;
const MOST_STEPS_PER_CYCLE = 1500;

const kernels = currentKernels({ foldedVariance });

/** The variance of the mean of what does not repeat, times the number of values. */
function longRunNoise(values: Float64Array, lag: number): number {
  const changes = rowwise(values.subarray(lag)).minus(values).compute();
  const size = Math.ceil(lag / 4);
  const means = blockMeans(changes, size).filter((value) => !Number.isNaN(value));
  return (size * means.reduce((sum, value) => sum + value * value, 0)) / (2 * means.length) || 0;
}

export function refinePeriod(series: Float64Array, rough: number, strength: number): number {
  const nearest = Math.min(Math.max(2, Math.round(rough)), series.length >> 1);
  if (nearest < 8) return nearest;
  const block = Math.ceil(nearest / MOST_STEPS_PER_CYCLE);
  const stretch = blockMeans(liveliestStretch(series, MOST_CYCLES * nearest), block);
  const lag = Math.floor(nearest / block);
  const values = highPass(despike(stretch, lag), lag);
  const cycles = values.length / lag;
  const bins = Math.min(MOST_BINS, lag);
  const fit = (period: number): number => kernels().foldedVariance(values, period / block, bins);

  const reach = Math.ceil(nearest * Math.max(0.02, Math.min(0.08, 0.3 / cycles)));
  const highest = Math.min(nearest + reach, series.length >> 1);
  let best = nearest;
  let bestFit = fit(best);
  let step = Math.ceil(Math.min(reach / 2, nearest / (4 * cycles)));
  for (let span = reach; span > 0; span = step - 1, step = Math.ceil(step / 3)) {
    const centre = best;
    for (let offset = step; offset <= span; offset += step) {
      for (const period of [centre - offset, centre + offset]) {
        const value = period <= highest ? fit(period) : 0;
        if (value > bestFit) [best, bestFit] = [period, value];
      }
    }
  }
  // Cycles of uneven length do not line up under any period.
  if (bestFit < 0.4 * strength) return nearest;

  // Where the data cannot tell the two apart, the calendar is the better guess.
  const doubt = (): number => (8 * longRunNoise(values, Math.floor(best / block))) / values.length;
  const usual = CALENDAR_PERIODS.find(
    (period) =>
      period === best ||
      (Math.abs(period - best) <= reach && period <= highest && fit(period) >= bestFit - doubt()),
  );
  return usual ?? best;
}
