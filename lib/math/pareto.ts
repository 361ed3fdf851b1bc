// The generalised Pareto distribution, which the excesses over a high threshold tend to (Pickands 1975).

export interface ParetoTail {
  readonly scale: number;
  /** 0 for an exponential tail, more for a heavier one. */
  readonly shape: number;
}

/** The log-likelihood that a heavy tail must gain over an exponential one. */
const EVIDENCE = 2;

/**
 * Maximum likelihood for five or more positive excesses. The largest few count only as "at least
 * this large", or the anomalies would explain themselves. A tail with an end is not considered: a
 * short sample would put that end too near.
 */
export function fitParetoTail(excesses: Float64Array): ParetoTail {
  const sorted = excesses.slice().sort();
  const exact = sorted.length - Math.ceil(sorted.length / 10);
  sorted.fill(sorted[exact - 1], exact);
  const scale = sorted.reduce((sum, excess) => sum + excess) / exact;
  let best: ParetoTail = { scale, shape: 0 };
  let bestLikelihood = EVIDENCE - exact;
  // Given shape over scale, the shape has a closed form (Grimshaw 1993).
  for (let ratio = 0.02; ratio < 100; ratio *= 1.1) {
    let exactLogs = 0;
    for (let i = 0; i < exact; i++) exactLogs += Math.log1p((ratio * sorted[i]) / scale);
    const cappedLogs = (sorted.length - exact) * Math.log1p((ratio * sorted[exact - 1]) / scale);
    const shape = (exactLogs + cappedLogs) / exact;
    const likelihood = exact * (Math.log(ratio / shape) - 1) - exactLogs;
    if (likelihood <= bestLikelihood) continue;
    bestLikelihood = likelihood;
    best = { scale: (scale * shape) / ratio, shape };
  }
  return best;
}

/** Minus the log of the chance of a larger excess. */
export function paretoSurprise({ scale, shape }: ParetoTail, excess: number): number {
  return shape === 0 ? excess / scale : Math.log1p((shape * excess) / scale) / shape;
}

/** The inverse of `paretoSurprise`. */
export function paretoExcess({ scale, shape }: ParetoTail, surprise: number): number {
  return shape === 0 ? scale * surprise : (scale * Math.expm1(shape * surprise)) / shape;
}
