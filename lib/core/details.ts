export interface GarchModel {
  mu: number;
  omega: number;
  alpha: number[];
  beta: number[];
  logLikelihood: number;
  converged: boolean;
}

/** A stretch of rows; `end` is inclusive. */
export interface Span {
  start: number;
  end: number;
}

export interface Pattern {
  /** The number of samples in the series over the number in this pattern. */
  index: number;
  level: number;
  spans: Span[];
}
