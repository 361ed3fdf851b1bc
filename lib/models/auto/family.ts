// Fits SARIMA and ETS, and keeps the one that predicts better.
import type { Context } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { type ReadOptions, readOptions } from '../../core/options.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { presentValues, quantiles } from '../../math/statistics.js';
import { ets, fitEts, rememberedValues, seasonalMinLength } from '../ets/family.js';
import {
  defineFamily,
  type Estimate,
  type Family,
  type TrainingData,
} from '../forecasting/family.js';
import { periodOption, resolveLongPeriod } from '../forecasting/period-choice.js';
import { replay, transformed } from '../forecasting/running.js';
import { safeguardOptions, withoutSpikes } from '../forecasting/safeguards.js';
import { startOfLast } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { sarima } from '../sarima/family.js';

const options = {
  period: periodOption,
  transform: { ...transformOption, automatic: "'auto'" },
  ...safeguardOptions,
};
type Options = ReadOptions<typeof options>;

/** Past this period, SARIMA's state makes it too slow to be worth trying. */
const LONGEST_SARIMA_PERIOD = 60;

interface Candidate {
  readonly estimate: Estimate;
  readonly mean: Float64Array;
  readonly deviation: Float64Array;
}

function candidate(
  family: Family,
  estimate: Estimate,
  values: Float64Array,
  { backend, progress }: Context,
): Candidate {
  const chosen = readOptions(family.name, family.options, estimate.chosen);
  const forecaster = family.open(estimate.parameters, chosen, { inputs: 1, outputs: [0] }, backend);
  const state = new Float64Array(forecaster.stateSize);
  forecaster.start?.(state);
  const [predicted] = replay(forecaster, state, [values], 1, progress);
  return { estimate: { ...estimate, model: family.name, chosen }, ...predicted };
}

/**
 * The corrected AIC over some rows only. The models' own figures do not compare, as differencing
 * leaves out the first values.
 */
function criterionOver(rows: number[], values: Float64Array, one: Candidate): number {
  let [squares, logs] = [0, 0];
  for (const t of rows) {
    squares += ((values[t] - one.mean[t]) / one.deviation[t]) ** 2;
    logs += 2 * Math.log(one.deviation[t]);
  }
  const { aicc = Infinity, logLikelihood = 0 } = one.estimate.statistics;
  const own = values.filter((value, t) => !Number.isNaN(value - one.mean[t])).length;
  const penalty = ((aicc + 2 * logLikelihood) * rows.length) / own;
  // Errors far below a model's own deviation are rounding, which must not decide.
  return rows.length * Math.log(Math.max(squares / rows.length, 0.01)) + logs + penalty;
}

function trySarima(
  data: TrainingData,
  given: Pick<Options, 'period' | 'transform'>,
  context: Context,
): Estimate | undefined {
  const settings = readOptions('sarima', sarima.options, given);
  try {
    const estimate = sarima.fit(data, settings, context);
    return { ...estimate, chosen: { ...settings, ...estimate.chosen } };
  } catch (error) {
    const unsuited = ['TOO_SHORT', 'LIMIT_EXCEEDED', 'FIT_FAILED'];
    if (error instanceof OddbeatError && unsuited.includes(error.code)) return undefined;
    throw error;
  }
}

/** Whether the last three values lie far to one side of nearly all the others. */
function hasLeftItsLevel(values: Float64Array): boolean {
  const [low, high] = quantiles(values, [0.1, 0.9]);
  const last = presentValues(values).subarray(-3);
  const spread = high - low;
  return (
    last.every((value) => value > high + spread) || last.every((value) => value < low - spread)
  );
}

function isStationary({ chosen = {} }: Estimate): boolean {
  return [chosen.order, chosen.seasonalOrder].every((order) => (order as number[])[1] === 0);
}

function betterModel(
  data: TrainingData,
  period: number,
  given: Options,
  context: Context,
): Estimate {
  const [raw] = data.columns;
  const transform = resolveTransform(raw, given.transform ?? 'auto', period);
  const { progress } = context;
  const smoothed = progress.stage(0, 0.4, () =>
    fitEts(raw, { trend: undefined, period, transform }, given.period === undefined, context),
  );
  const rival =
    period > LONGEST_SARIMA_PERIOD
      ? undefined
      : progress.stage(0.4, 1, () => trySarima(data, { period, transform }, context));
  // A shift too recent for the KPSS test would be forecast to pass.
  if (!rival || (isStationary(rival) && hasLeftItsLevel(raw)))
    return { ...smoothed, model: ets.name };

  const values = transformed(transform, raw);
  const both = [
    candidate(ets, smoothed, values, context),
    candidate(sarima, rival, values, context),
  ];
  const rows = [...values.keys()].filter((t) => !Number.isNaN(values[t] - both[1].mean[t]));
  const [first, second] = both.map((one) => criterionOver(rows, values, one));
  return both[second < first ? 1 : 0].estimate;
}

function fit(data: TrainingData, given: Options, context: Context): Estimate {
  const [all] = data.columns;
  const period = resolveLongPeriod(all, given.period);
  const from = startOfLast(all, rememberedValues(period));
  const { robust = true, nonNegative } = given;
  const { kept, spikes } = withoutSpikes(all.subarray(from), period, robust, context);
  const best = betterModel({ ...data, columns: [kept] }, period, given, context);
  // Each is reported only where it has an effect, so `params` gives the same fit again.
  const used = { robust: spikes.length > 0 || undefined, nonNegative: nonNegative || undefined };
  return {
    ...best,
    chosen: { ...best.chosen, ...used },
    from,
    spikes: spikes.map((row) => from + row),
  };
}

export const automatic = defineFamily({
  name: 'auto',
  version: 1,
  summary: 'Finds the period and the transform, fits sarima and ets, and keeps the better.',
  source: 'Hyndman and Khandakar 2008',
  options,
  minLength: seasonalMinLength,
  cost: (_, length) => 1e7 + 1e5 * length,
  fit,
  open(): never {
    throw damagedSnapshot('it does not say which model was chosen');
  },
});
