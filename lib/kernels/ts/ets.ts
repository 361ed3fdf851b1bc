// Exponential smoothing in its error-correction form, additive or multiplicative. Under a long season
// neighbouring errors are alike, so a deviation that fades is added, after Taylor (2003).
import { LIKELIHOOD_SLOTS, RESCALE } from './arma-likelihood.js';

export interface Smoothing {
  /** The shares of an error that go to the level, the slope and the season. */
  readonly alpha: number;
  readonly beta: number;
  readonly gamma: number;
  /** The share of the slope that is left after a step. */
  readonly phi: number;
  /** The share of an error that goes to a passing deviation, and of that which a step leaves. */
  readonly delta: number;
  readonly rho: number;
}

// The state. GAP counts the values missing since the last one; EXCESS is the variance that they
// add, in units of a shock's; DAMPED is φ + φ² + … over them, and FADED is 1 - ρ to their number.
// After the level, the slope and the passing deviation comes one entry per phase.
export const PHASE = 0;
export const GAP = 1;
export const EXCESS = 2;
const DAMPED = 3;
const FADED = 4;
export const LEVEL = 5;
export const SLOPE = 6;
const PASSING = 7;
export const SEASON = 8;

export function stateFields(period: number): Record<string, number> {
  const gap = { gap: 1, excess: 1, damped: 1, faded: 1 };
  return { phase: 1, ...gap, level: 1, slope: 1, passing: 1, season: period };
}

/** In standard units. Factors and levels are divided by, so they stop short of 0. */
export const LEAST_FACTOR = 1e-6;

export function nextValue(
  state: Float64Array,
  { phi, rho }: Smoothing,
  multiplicative: boolean,
): number {
  const [level, season] = [state[LEVEL] + phi * state[SLOPE], state[SEASON + state[PHASE]]];
  if (!multiplicative) return level + season + rho * state[PASSING];
  return (level + rho * state[PASSING]) * Math.max(1 + season, LEAST_FACTOR);
}

/**
 * Writes the prediction of each value, and its variance in units of a shock's. A multiplicative
 * season is kept as its factors less 1, and a shock is then a share of the prediction. `means` may be
 * `values` itself.
 */
export function smooth(
  state: Float64Array,
  { alpha, beta, gamma, phi, delta, rho }: Smoothing,
  multiplicative: boolean,
  values: Float64Array,
  means: Float64Array,
  variances: Float64Array,
): void {
  const period = state.length - SEASON;
  let phase = state[PHASE] | 0;
  let gap = state[GAP];
  let excess = state[EXCESS];
  let damped = state[DAMPED];
  let faded = state[FADED];
  let passing = state[PASSING];
  const fleeting = delta > 0 ? delta / (alpha + delta) : 0;
  let level = state[LEVEL];
  let slope = state[SLOPE];
  for (let t = 0; t < values.length; t++) {
    slope *= phi;
    level += slope;
    passing *= rho;
    const season = state[SEASON + phase];
    const base = level + passing;
    const factor = multiplicative ? Math.max(1 + season, LEAST_FACTOR) : 1;
    const mean = multiplicative ? base * factor : level + season + passing;
    let error = values[t] - mean;
    means[t] = mean;
    variances[t] = 1 + excess;
    if (Number.isNaN(error)) {
      gap++;
      damped = phi * (1 + damped);
      faded = 1 - rho * (1 - faded);
      const lasting = alpha + beta * damped + (gap % period === 0 ? gamma : 0);
      const effect = lasting + delta * (1 - faded);
      excess += effect * effect;
    } else {
      if (multiplicative) error /= factor;
      if (gap > 0) {
        // The part of the error that built up during the gap says nothing of slope or season.
        const built = (error * excess) / (1 + excess);
        level += (1 - fleeting) * built;
        passing += fleeting * built;
        error /= 1 + excess;
        gap = 0;
        excess = 0;
        damped = 0;
        faded = 0;
      }
      level += alpha * error;
      passing += delta * error;
      slope += beta * error;
      if (!multiplicative) state[SEASON + phase] += gamma * error;
      else if (base > LEAST_FACTOR) state[SEASON + phase] += (gamma * error * factor) / base;
    }
    if (++phase === period) phase = 0;
  }
  state[PHASE] = phase;
  state[GAP] = gap;
  state[EXCESS] = excess;
  state[DAMPED] = damped;
  state[FADED] = faded;
  state[PASSING] = passing;
  state[LEVEL] = level;
  state[SLOPE] = slope;
}

/** A point is α, β, γ, φ, δ and ρ. */
export const SMOOTHING_SLOTS = 6;
/** Values are smoothed so many at a time. */
const BLOCK = 1024;
let room: Float64Array[] | undefined;

/**
 * Smooths the values from the level, slope, passing deviation and season in `start`, with each of
 * many points. The results are laid out as those of `armaLikelihoods`.
 */
export function etsLikelihoods(
  values: Float64Array,
  start: Float64Array,
  multiplicative: boolean,
  points: Float64Array,
  results: Float64Array,
): void {
  room ??= [new Float64Array(BLOCK), new Float64Array(BLOCK)];
  const [means, variances] = room;
  const state = new Float64Array(start.length);
  for (let at = 0, into = 0; at < points.length; at += SMOOTHING_SLOTS, into += LIKELIHOOD_SLOTS) {
    const smoothing = smoothingFrom(points, at);
    state.set(start);
    state.fill(0, 0, LEVEL);
    let squares = 0;
    let product = 1;
    let rescalings = 0;
    for (let from = 0; from < values.length; from += BLOCK) {
      const block = values.length > BLOCK ? values.subarray(from, from + BLOCK) : values;
      smooth(state, smoothing, multiplicative, block, means, variances);
      for (let t = 0; t < block.length; t++) {
        if (Number.isNaN(block[t])) continue;
        const error = block[t] - means[t];
        if (!multiplicative && variances[t] === 1) {
          squares += error * error;
          continue;
        }
        const size = multiplicative ? Math.max(means[t], LEAST_FACTOR) : 1;
        const variance = variances[t] * (size * size);
        squares += (error * error) / variance;
        // A product, as a logarithm for each row would cost more than the smoothing.
        product *= variance;
        if (product > RESCALE) {
          product *= 1 / RESCALE;
          rescalings++;
        } else if (product < 1 / RESCALE) {
          product *= RESCALE;
          rescalings--;
        }
      }
    }
    results[into] = squares;
    results[into + 1] = product;
    results[into + 2] = rescalings;
  }
}

export function smoothingFrom(points: Float64Array, at: number): Smoothing {
  return {
    alpha: points[at],
    beta: points[at + 1],
    gamma: points[at + 2],
    phi: points[at + 3],
    delta: points[at + 4],
    rho: points[at + 5],
  };
}
