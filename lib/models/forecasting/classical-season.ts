// The classical decomposition into a moving mean and a fixed season.
import { countPresent } from '../../core/series.js';
import { correlogram } from '../../math/correlation.js';
import { mean } from '../../math/statistics.js';
import type { Seasonality } from './seasonality.js';

/** The test of Assimakopoulos and Nikolopoulos (2000) is at 90%. */
const CRITICAL_VALUE = 1.645;

/** Whether the autocorrelation at the period stands out from those before it. */
export function showsSeason(values: Float64Array, period: number): boolean {
  const { correlations } = correlogram(values, period);
  let variance = 1;
  for (let lag = 1; lag < period; lag++) variance += 2 * correlations[lag] ** 2;
  return (
    Math.abs(correlations[period]) > CRITICAL_VALUE * Math.sqrt(variance / countPresent(values))
  );
}

/** The mean of one whole cycle around each value; NaN near the ends. */
function centredMeans(filled: Float64Array, period: number): Float64Array {
  const half = period >> 1;
  const means = new Float64Array(filled.length).fill(Number.NaN);
  let sum = 0;
  for (let t = 0; t < filled.length; t++) {
    sum += filled[t] - (t > 2 * half ? filled[t - 2 * half - 1] : 0);
    if (t < 2 * half) continue;
    const excess = period % 2 === 0 ? (filled[t] + filled[t - period]) / 2 : 0;
    means[t - half] = (sum - excess) / period;
  }
  return means;
}

/**
 * The factor or term of each phase, of values without gaps. Few or noisy cycles exaggerate a season,
 * so it is shrunk by the rule of James and Stein (Miller and Williams 2003).
 */
export function classicalSeason(
  filled: Float64Array,
  period: number,
  form: Seasonality,
): Float64Array {
  const detrended = centredMeans(filled, period);
  const [sums, counts] = [new Float64Array(period), new Float64Array(period)];
  for (let t = 0; t < filled.length; t++) {
    detrended[t] = form === 'additive' ? filled[t] - detrended[t] : filled[t] / detrended[t];
    if (Number.isNaN(detrended[t])) continue;
    sums[t % period] += detrended[t];
    counts[t % period]++;
  }
  const raw = sums.map((sum, phase) => sum / counts[phase]);
  const centre = mean(raw);
  const unit = raw.reduce((most, value) => Math.max(most, Math.abs(value - centre)), 0) || 1;
  const cycles = mean(counts);
  for (let t = 0; t < filled.length; t++)
    detrended[t] = ((detrended[t] - raw[t % period]) / unit) ** 2;
  const scatter = mean(detrended);
  const noise = cycles > 1 ? scatter / (cycles - 1) : 0;
  const spread = mean(raw.map((value) => ((value - centre) / unit) ** 2));
  const kept = Math.max(1 - ((Math.max(period - 3, 0) / period) * noise) / spread, 0) || 0;
  return raw.map((value) =>
    form === 'additive' ? kept * (value - centre) : 1 + kept * (value / centre - 1),
  );
}
