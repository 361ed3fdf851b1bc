// Fits the members of a combination, and weighs them.
import type { Context } from '../../core/context.js';
import { OddbeatError, tooShort } from '../../core/errors.js';
import { countPresent } from '../../core/series.js';
import { quantiles } from '../../math/statistics.js';
import { criteria, gaussianLikelihood, optimismOf, sizeOf } from '../forecasting/criteria.js';
import {
  type Estimate,
  type Family,
  type Forecaster,
  ONE_SERIES,
  type Projection,
  type Transform,
} from '../forecasting/family.js';
import { LEAST_FREEDOM } from '../forecasting/intervals.js';
import { hasRoomFor } from '../forecasting/period-choice.js';
import {
  planRolling,
  type RollingForecasts,
  type RollingPlan,
  rollForward,
} from '../forecasting/rolling.js';
import { emptyPath, rescaled, transformed } from '../forecasting/running.js';
import { blendOf } from './blend.js';
import { type MemberParams, memberParams, selectMember } from './members.js';
import { weighMembers } from './weights.js';

interface Candidate {
  readonly family: Family;
  readonly options: Record<string, unknown>;
  readonly estimate: Estimate;
  readonly forecaster: Forecaster;
  readonly transform: Transform;
  readonly from: number;
}

const UNSUITED = ['TOO_SHORT', 'LIMIT_EXCEEDED', 'FIT_FAILED'];
/** The members on a scale need this much of the weight for the combination to take it. */
const LEAST_WEIGHT_ON_SCALE = 0.1;
/** Under logarithms, forecasts stop at this share of the least value. */
const LEAST_SHARE = 1e-3;

function fitMember(values: Float64Array, member: MemberParams, context: Context): Candidate {
  const { family, options: given } = selectMember(member);
  const [needed, present] = [family.minLength(given, 1), countPresent(values)];
  if (!hasRoomFor(needed, values)) throw tooShort(`the member ${family.name}`, needed, present);
  const estimate = family.fit(
    { ...ONE_SERIES, columns: [values], names: undefined },
    given,
    context,
  );
  const options = { ...given, ...estimate.chosen };
  const forecaster = family.open(estimate.parameters, options, ONE_SERIES, context.backend);
  const { transform = 'none', from = 0 } = estimate;
  return { family, options, estimate, forecaster, transform, from };
}

/** With `lenient`, a member that does not suit the values is left out, as long as another does. */
function fitMembers(
  values: Float64Array,
  members: readonly MemberParams[],
  lenient: boolean,
  context: Context,
): Candidate[] {
  const fitted: Candidate[] = [];
  members.forEach((member, k) => {
    try {
      const [from, to] = [k / members.length, (k + 1) / members.length];
      fitted.push(context.progress.stage(from, to, () => fitMember(values, member, context)));
    } catch (error) {
      const unsuited = error instanceof OddbeatError && UNSUITED.includes(error.code);
      if (!lenient || !unsuited || (k === members.length - 1 && fitted.length === 0)) throw error;
    }
  });
  return fitted;
}

function roll(
  values: Float64Array,
  { forecaster, transform, from }: Candidate,
  plan: RollingPlan,
  context: Context,
): RollingForecasts {
  const state = new Float64Array(forecaster.stateSize);
  forecaster.start?.(state);
  const origins = plan.origins.map((origin) => Math.max(origin - from, 0));
  const fed = transformed(transform, values.subarray(from));
  const { next, ahead } = rollForward(
    forecaster,
    state,
    fed,
    { ...plan, origins },
    context.progress,
  );
  if (from === 0) return { next, ahead };
  const padded = (path: Float64Array): Float64Array => {
    const whole = new Float64Array(values.length).fill(Number.NaN);
    whole.set(path, from);
    return whole;
  };
  return { ahead, next: { mean: padded(next.mean), deviation: padded(next.deviation) } };
}

/** The logarithms of the usual deviation that was claimed, and of the variance that the errors show. */
function sizeOfErrors(
  values: Float64Array,
  { mean, deviation }: Projection[number],
): { count: number; logDeviation: number; logVariance: number } {
  let count = 0;
  let squares = 0;
  let logs = 0;
  for (let t = 0; t < values.length; t++) {
    const error = (values[t] - mean[t]) / deviation[t];
    if (Number.isNaN(error)) continue;
    count++;
    squares += error * error;
    logs += Math.log(deviation[t]);
  }
  const logDeviation = logs / count;
  // Errors far below the members' own deviations are rounding.
  const logVariance = Math.log(Math.max(squares / count, 0.01)) + 2 * logDeviation;
  return { count, logDeviation, logVariance };
}

/** `period` sets how far ahead the members are judged. */
export function estimateCombination(
  values: Float64Array,
  members: readonly MemberParams[],
  {
    period,
    transform: preferred,
    lenient,
  }: { period: number; transform: Transform; lenient: boolean },
  context: Context,
): Estimate {
  const candidates = fitMembers(values, members, lenient, context);
  const plan = planRolling(values.length, period);
  const rolled = candidates.map((candidate) => roll(values, candidate, plan, context));
  const present = countPresent(values);
  const shares = weighMembers(
    values,
    plan,
    candidates.map(({ transform, estimate, options }, k) => ({
      prior: (options.weight as number | undefined) ?? 1,
      forecasts: rolled[k].ahead.map((path) => rescaled(path.mean, transform, 'none')),
      optimism: optimismOf(estimate.statistics, present),
    })),
  );
  const total = shares.reduce((sum, share) => sum + share);
  const kept = candidates
    .map((candidate, k) => ({ ...candidate, weight: shares[k] / total, next: rolled[k].next }))
    .filter(({ weight }) => weight > 0);
  const average = (of: (member: Candidate) => number): number =>
    kept.reduce((sum, member) => sum + member.weight * of(member), 0);

  const onScale = average((member) => Number(member.transform === preferred));
  const other = preferred === 'log' ? 'none' : 'log';
  const transform = onScale >= LEAST_WEIGHT_ON_SCALE ? preferred : other;
  const least = transform === 'log' ? LEAST_SHARE * quantiles(values, [0])[0] : 0;
  const next = emptyPath(values.length);
  blendOf(
    kept,
    transform,
    least,
  )(
    kept.map((member) => member.next),
    next,
  );
  const { count, logDeviation, logVariance } = sizeOfErrors(transformed(transform, values), next);
  return {
    parameters: {
      members: kept.map(({ family, estimate, weight, from }) => ({
        version: family.version,
        parameters: estimate.parameters,
        weight,
        from,
      })),
      least,
      sigma: Math.exp(logDeviation),
    },
    statistics: {
      ...criteria(
        gaussianLikelihood(logVariance, count),
        average(({ estimate }) => sizeOf(estimate.statistics)),
        count,
      ),
      converged: kept.every(({ estimate }) => estimate.statistics.converged !== false),
    },
    chosen: {
      members: kept.map(({ family, options }) => memberParams(family.name, options)),
      transform,
    },
    transform,
    period,
    estimated: average(({ estimate }) => estimate.estimated ?? 0),
    smallSample: {
      freedom: Math.max(
        average(({ estimate }) => estimate.smallSample?.freedom ?? present),
        LEAST_FREEDOM,
      ),
      widening: average(({ estimate }) => estimate.smallSample?.widening ?? 1),
    },
  };
}
