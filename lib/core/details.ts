/**
 * The fit of `garch`, in the unit of the data. With e the shock and v its variance:
 *
 *     x[t] = mu + Σ ar[i]·(x[t-1-i] - mu) + Σ ma[i]·e[t-1-i] + e[t]
 *     v[t] = omega + Σ alpha[i]·e[t-1-i]² + Σ beta[i]·v[t-1-i]
 */
export interface GarchModel {
  mu: number;
  /** Empty for a constant mean. */
  ar: number[];
  /** Empty unless the mean is `arma`. */
  ma: number[];
  omega: number;
  alpha: number[];
  beta: number[];
  /** For `gjr`: what is added to `alpha` after a negative shock. */
  gamma?: number[];
  /** For `ngarch`: the power of |e| and of √v that stands in place of the square. */
  power?: number;
  /** The degrees of freedom of `t` errors, or the exponent of `ged` errors. */
  shape?: number;
  /** The sum of `alpha`, `beta` and half of `gamma`. At most 0.999. */
  persistence: number;
  logLikelihood: number;
  converged: boolean;
}

/** A stretch of rows; `end` is inclusive. */
export interface Span {
  start: number;
  end: number;
}

/** The stretches of a series that lie at one level. */
export interface Pattern {
  /** The number of samples in the series over the number in this pattern. */
  index: number;
  /** The mean of its samples. With joint columns, in the one where that is most unusual. */
  level: number;
  /** With joint columns, the level in each. */
  levels?: Record<string, number>;
  spans: Span[];
}
