// Counts are noisier at noon than at night, and logarithms cannot even that out where there are zeros.
import { mean, quantiles } from '../../math/statistics.js';
import { savedFinite, savedPositives, savedRecord } from './saved.js';

/** A line through the variance of the errors at the lowest and the highest forecast, as shares of its mean. */
export interface VarianceByLevel {
  readonly levels: Float64Array;
  readonly variances: Float64Array;
}

const FEWEST_ERRORS = 60;
/** The slope must be so many standard errors. */
const EVIDENCE = 4;
const LEAST_VARIANCE = 0.5;

/** `errors` are in deviations, and count as `largest` at most. Undefined without evidence. */
export function fitVarianceByLevel(
  forecasts: Float64Array,
  errors: Float64Array,
  largest: number,
): VarianceByLevel | undefined {
  const [places, squares] = [new Float64Array(errors.length), new Float64Array(errors.length)];
  for (let t = 0; t < errors.length; t++) {
    places[t] = Number.isNaN(errors[t]) ? Number.NaN : forecasts[t];
    squares[t] = Math.min(errors[t] * errors[t], largest * largest);
  }
  const [low, high] = quantiles(places, [0, 1]);
  for (let t = 0; t < places.length; t++) places[t] = (places[t] - low) / (high - low);
  const [centre, usual] = [mean(places), mean(squares)];
  let count = 0;
  let products = 0;
  let scatter = 0;
  let spread = 0;
  for (let t = 0; t < places.length; t++) {
    const product = (places[t] - centre) * (squares[t] / usual - 1);
    if (Number.isNaN(product)) continue;
    count++;
    products += product;
    scatter += product * product;
    spread += (places[t] - centre) ** 2;
  }
  const score = products / Math.sqrt(scatter);
  if (count < FEWEST_ERRORS || !(Math.abs(score) > EVIDENCE)) return undefined;
  const slope = products / spread;
  const variances = Float64Array.of(0, 1).map((place) =>
    Math.max(1 + slope * (place - centre), LEAST_VARIANCE),
  );
  return { levels: Float64Array.of(low, high), variances };
}

/** What the deviation of a forecast at this level is to be multiplied by. */
export function wideningAtLevel(line: VarianceByLevel | undefined, level: number): number {
  if (!line) return 1;
  const { levels, variances } = line;
  const place = Math.min(Math.max((level - levels[0]) / (levels[1] - levels[0]), 0), 1) || 0;
  return Math.sqrt(variances[0] + place * (variances[1] - variances[0]));
}

export function savedVarianceByLevel(value: unknown): VarianceByLevel | undefined {
  if (value === undefined) return undefined;
  const { levels, variances } = savedRecord(value, 'byLevel');
  return {
    levels: savedFinite(levels, 'byLevel.levels', 2),
    variances: savedPositives(variances, 'byLevel.variances', 2),
  };
}
