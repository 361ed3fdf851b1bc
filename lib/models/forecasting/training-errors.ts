// What the one-step errors in training say about those to come.
import { selectInPlace } from '../../math/statistics.js';

/** At most this share of the errors counts as outliers; more than that is how the series is. */
const OUTLIER_SHARE = 0.02;
/** An outlier is this many times the root mean square of the other errors. */
const OUTLIER_SIZE = 6;
/** Allows for errors in training being smaller than later ones, once outliers are set aside. */
const OPTIMISM = 1.25;

export interface ErrorSurvey {
  /** The rows whose errors are far beyond all others. */
  outliers: number[];
  /** The factor by which the model's deviation is to be multiplied to judge a new error. */
  scale: number;
}

/** `errors` are in standard deviations, NaN where there is none. */
export function surveyErrors(errors: Float64Array, estimated: number): ErrorSurvey {
  const squares = new Float64Array(errors.length);
  let count = 0;
  for (const error of errors) if (!Number.isNaN(error)) squares[count++] = error * error;
  if (count < 2) return { outliers: [], scale: 1 };

  const usual = count - Math.ceil(OUTLIER_SHARE * count);
  selectInPlace(squares.subarray(0, count), usual);
  let sum = 0;
  for (let i = 0; i < usual; i++) sum += squares[i];
  // Errors that are all far below the model's own deviation are rounding.
  const limit = Math.max((OUTLIER_SIZE ** 2 * sum) / usual, 1);
  let kept = usual;
  for (let i = usual; i < count; i++) {
    if (squares[i] > limit) continue;
    sum += squares[i];
    kept++;
  }
  const outliers: number[] = [];
  for (let row = 0; kept < count && row < errors.length; row++) {
    if (errors[row] ** 2 > limit) outliers.push(row);
  }

  const spread = Math.sqrt(sum / kept);
  const trusted = kept < count ? Math.min(1, Math.max(OPTIMISM * spread, 1e-6)) : 1;
  // Akaike's final prediction error, then the first term by which Student's tail passes the normal.
  const freedom = Math.max(count - estimated, 2);
  const smallSample = Math.sqrt((count + estimated) / freedom) * (1 + 3.3 / freedom);
  return { outliers, scale: Math.max(trusted, spread) * smallSample };
}
