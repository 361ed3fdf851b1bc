import type { Context } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { integers, type ReadOptions, readOptions } from '../../core/options.js';
import { ets, fitEts } from '../ets/family.js';
import { withAddedTerms } from '../forecasting/added.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import {
  periodOption,
  rememberedValues,
  resolveLongPeriod,
  resolvePeriod,
  seasonalMinLength,
} from '../forecasting/period-choice.js';
import { transformed } from '../forecasting/running.js';
import { safeguardOptions, withoutSpikes } from '../forecasting/safeguards.js';
import { savedFinite, savedOption } from '../forecasting/saved.js';
import { startOfLast } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { lastCycle, seasonsOf } from './decompose.js';

const options = {
  periods: integers({
    min: 1,
    max: 1_000_000,
    help: 'Steps in each season, such as 24,168.',
    automatic: 'found in the values',
  }),
  period: { ...periodOption, help: 'Steps in the only season, in place of periods.' },
  trend: ets.options.trend,
  transform: { ...transformOption, automatic: "'auto'" },
  ...safeguardOptions,
};
type Options = ReadOptions<typeof options>;

const MOST_SEASONS = 8;

function seasonal(periods: readonly number[]): number[] {
  return [...new Set(periods)].filter((period) => period > 1).sort((left, right) => left - right);
}

function givenPeriods({ periods, period }: Options): readonly number[] | undefined {
  return period === undefined ? periods : [period];
}

/** The sum of the seasons at `count` steps from `step` on. `cycles` holds them end to end. */
function seasonAt(
  cycles: Float64Array,
  periods: readonly number[],
  step: number,
  count: number,
): Float64Array {
  const sums = new Float64Array(count);
  let start = 0;
  for (const period of periods) {
    for (let t = 0; t < count; t++) sums[t] += cycles[start + ((step + t) % period)];
    start += period;
  }
  return sums;
}

function fit({ columns: [all] }: TrainingData, settings: Options, context: Context): Estimate {
  const periods = seasonal(
    givenPeriods(settings) ?? [resolvePeriod(all, undefined), resolveLongPeriod(all, undefined)],
  );
  const longest = periods.at(-1) ?? 1;
  const { kept, spikes } = withoutSpikes(all, longest, settings.robust, context);
  const transform = resolveTransform(kept, settings.transform ?? 'auto', longest);
  const from = startOfLast(kept, rememberedValues(longest));
  // A last value that was left out keeps its place, so that two cycles stay two cycles.
  const values = new Float64Array(all.length - from).fill(Number.NaN);
  values.set(transformed(transform, kept.subarray(from)));
  const seasons = seasonsOf(values, periods, context);
  const total = values.map((_, t) => seasons.reduce((sum, season) => sum + season[t], 0));
  const cycles = Float64Array.from(
    seasons.flatMap((season, k) => [...lastCycle(season, periods[k])]),
  );
  const adjusted = values.map((value, t) => value - total[t]).subarray(0, kept.length - from);
  const trend = settings.trend ?? (transform === 'log' ? 'damped' : undefined);
  const rest = fitEts(adjusted, { trend, period: 1, transform: 'none' }, false, context);
  return {
    ...rest,
    parameters: { ...rest.parameters, cycles },
    chosen: {
      periods: periods.length > 0 ? periods : [1],
      period: undefined,
      trend: rest.chosen?.trend,
      transform,
    },
    transform,
    from,
    period: periods[0] ?? 1,
    spikes,
    pastTerms: seasonAt(cycles, periods, 0, total.length).map((last, t) => total[t] - last),
  };
}

/**
 * It repeats the last cycle of each season, and forecasts the rest by `ets`. `update` moves the
 * level and the trend, and leaves the seasons as they were fitted.
 */
export const mstl = defineFamily({
  name: 'mstl',
  version: 1,
  summary: 'Takes several seasons out by STL, and forecasts the rest by exponential smoothing.',
  source: 'Bandara, Hyndman and Bergmeir 2021',
  options,
  calibrated: true,
  check({ periods, period }): void {
    if (periods && period !== undefined) {
      throw new OddbeatError('INVALID_OPTION', 'mstl takes one of period and periods');
    }
    checkLimit('number of periods', periods?.length ?? 0, MOST_SEASONS);
  },
  minLength: (settings) =>
    seasonalMinLength({ period: Math.max(...(givenPeriods(settings) ?? [1])) }),
  cost: (_, length) => 2e6 + 2e4 * length,
  fit,
  open(saved, settings, shape, backend) {
    const periods = seasonal(savedOption(settings.periods, 'periods'));
    const cycles = savedFinite(
      saved.cycles,
      'cycles',
      periods.reduce((sum, period) => sum + period, 0),
    );
    const rest = ets.open(saved, readOptions('ets', ets.options, { period: 1 }), shape, backend);
    return withAddedTerms(rest, {
      field: 'step',
      termsAt: (step, count) => seasonAt(cycles, periods, step, count),
    });
  },
});
