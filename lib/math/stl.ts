// Splits a series into trend, season and remainder. NaN means missing.
import type { Context } from '../core/context.js';
import { kernelsFor } from '../kernels/backend.js';
import { stlFit } from '../kernels/ts/stl.js';
import { centred, typicalStep } from './resolution.js';

const ROBUST_PASSES = 16;
const PLAIN_PASSES = 2;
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
  kernelsFor({ stlFit }, context.backend).stlFit(
    values,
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
  for (let t = 0; t < length; t++) {
    values[t] -= season[t] + trend[t];
    trend[t] += origin;
  }
  return { trend, season, remainder: values, trendWindow, noise: leastScale };
}
