// Splits a series into trend, season and remainder. NaN means missing.
import type { Context } from '../core/context.js';
import { kernelsFor } from '../kernels/backend.js';
import { stlFit } from '../kernels/ts/stl.js';
import { boxplotFences } from './fences.js';
import { centred, typicalStep } from './resolution.js';
import { median } from './statistics.js';

const ROBUST_PASSES = 16;
const PLAIN_PASSES = 2;
const MOST_REFITS = 2;
// In interquartile ranges of the remainder.
const LOST_SPREADS = 2.5;
const CULPRIT_SPREADS = 6;
/** On flat data the robustness scale would sink to rounding noise. Its floor, in typical steps. */
const LEAST_SCALE = 1e-3;

export interface StlSettings {
  /** At most half the length; 1 for a trend alone. */
  period: number;
  /** In points. Left out, the shortest that takes nothing from the season. */
  trendWindow?: number | undefined;
  /** In cycles. Left out, every cycle has the same shape. */
  seasonalWindow?: number | undefined;
  /** Whether outliers lose their weight; true if left out. */
  robust?: boolean | undefined;
  /**
   * The published algorithm fits no slope in a window far shorter than the series, which bends the
   * trend at the ends of a long one. This keeps the slope.
   */
  keepSlope?: boolean;
  /**
   * A huge spike can take the weight from all values of its phase, and their season then never
   * recovers. This notices it, and fits again without the spike.
   */
  refit?: boolean;
}

export interface Components {
  /** Trend and season go on through gaps. */
  trend: Float64Array;
  season: Float64Array;
  /** NaN where the value is missing. */
  remainder: Float64Array;
  trendWindow: number;
  /** Remainders below this size are errors of the fit or of rounding. */
  noise: number;
}

function oddWindow(window: number): number {
  return Math.max(3, Math.floor(window) | 1);
}

function averagePhases(season: Float64Array, period: number): void {
  const { length } = season;
  const sums = new Float64Array(period);
  for (let start = 0; start < length; start += period) {
    const count = Math.min(period, length - start);
    for (let phase = 0; phase < count; phase++) sums[phase] += season[start + phase];
  }
  for (let phase = 0; phase < period; phase++) {
    season[phase] = sums[phase] / Math.ceil((length - phase) / period);
  }
  for (let t = period; t < length; t++) season[t] = season[t - period];
}

/**
 * If the season misses most values of some phase, gives the values without those that are far from
 * the others of their phase.
 */
function withoutCulprits(
  values: Float64Array,
  remainder: Float64Array,
  period: number,
  noise: number,
): Float64Array | undefined {
  const { centre, spread } = boxplotFences(remainder, 0, { noise });
  const misses = new Int32Array(period);
  for (let t = 0, phase = 0; t < values.length; t++, phase = phase + 1 < period ? phase + 1 : 0) {
    const distance = Math.abs(remainder[t] - centre);
    if (distance >= 0) misses[phase] += distance > LOST_SPREADS * spread ? 1 : -1;
  }
  if (!misses.some((count) => count > 0)) return undefined;
  const kept = values.slice();
  let dropped = 0;
  for (let phase = 0; phase < period; phase++) {
    const own = new Float64Array(Math.ceil((values.length - phase) / period));
    for (let k = 0; k < own.length; k++) own[k] = remainder[phase + k * period];
    // Of two values, neither can be told for the odd one.
    if (own.length < 3) continue;
    const usual = median(own);
    for (let k = 0, t = phase; k < own.length; k++, t += period) {
      if (!(Math.abs(own[k] - usual) > CULPRIT_SPREADS * spread) || Number.isNaN(kept[t])) continue;
      kept[t] = Number.NaN;
      dropped++;
    }
  }
  return dropped > 0 ? kept : undefined;
}

/** STL (Cleveland and others 1990), with the windows, jumps and passes of R's `stl`. */
export function stl(series: Float64Array, settings: StlSettings, context: Context): Components {
  const { length } = series;
  const { period, robust = true } = settings;
  const seasonalWindow = oddWindow(settings.seasonalWindow ?? 10 * length + 1);
  const shortest = Math.ceil((1.5 * period) / (1 - 1.5 / seasonalWindow));
  const trendWindow = oddWindow(settings.trendWindow ?? shortest);
  const span = settings.keepSlope ? Math.min(length - 1, 20 * trendWindow) : length - 1;
  const { values, origin, noise } = centred(series);
  const leastScale = Math.max(LEAST_SCALE * typicalStep(series), noise);
  const season = new Float64Array(length);
  const trend = new Float64Array(length);
  const remainder = new Float64Array(length);
  const kernels = kernelsFor({ stlFit }, context.backend);
  const fit = (fitted: Float64Array): void => {
    kernels.stlFit(
      fitted,
      period,
      seasonalWindow,
      trendWindow,
      0.001 * span,
      robust ? ROBUST_PASSES : PLAIN_PASSES,
      robust,
      leastScale,
      season,
      trend,
      context.progress.cells,
    );
    context.progress.check();
    if (settings.seasonalWindow === undefined) averagePhases(season, period);
    for (let t = 0; t < length; t++) remainder[t] = values[t] - season[t] - trend[t];
  };
  fit(values);
  for (
    let refits = 0, kept = values;
    settings.refit && period > 1 && refits < MOST_REFITS;
    refits++
  ) {
    const fewer = withoutCulprits(kept, remainder, period, leastScale);
    if (!fewer) break;
    kept = fewer;
    fit(kept);
  }
  for (let t = 0; t < length; t++) trend[t] += origin;
  return { trend, season, remainder, trendWindow, noise: leastScale };
}
