// The distributions of a standardised shock, each with unit variance.
import { GED, NORMAL, STUDENT } from '../../kernels/ts/garch.js';
import { logGamma } from '../../math/distributions.js';

export type DistributionName = 'normal' | 't' | 'ged';

/** A log density as `constant` less the penalty that the kernel forms from `power` and `scale`. */
export interface Tail {
  readonly power: number;
  readonly scale: number;
  readonly constant: number;
}

export interface Distribution {
  /** The kernel's number for it. */
  readonly code: number;
  /** The range of its shape, and where the search starts. */
  readonly shapes?: { least: number; most: number; start: number };
  tail(shape: number): Tail;
}

export const DISTRIBUTIONS: Readonly<Record<DistributionName, Distribution>> = {
  normal: {
    code: NORMAL,
    tail: () => ({ power: 1, scale: 0.5, constant: -Math.log(2 * Math.PI) / 2 }),
  },
  t: {
    code: STUDENT,
    shapes: { least: 2.1, most: 200, start: 8 },
    tail(freedom: number): Tail {
      const power = (freedom + 1) / 2;
      const width = Math.log(Math.PI * (freedom - 2)) / 2;
      const constant = logGamma(power) - logGamma(freedom / 2) - width;
      return { power, scale: 1 / (freedom - 2), constant };
    },
  },
  ged: {
    code: GED,
    // Below 1, the likelihood has a cusp at every value of the series.
    shapes: { least: 1, most: 10, start: 1.5 },
    tail(exponent: number): Tail {
      const first = logGamma(1 / exponent);
      const logScale = logGamma(3 / exponent) - first;
      const constant = Math.log(exponent / 2) + logScale / 2 - first;
      return { power: exponent / 2, scale: Math.exp(logScale), constant };
    },
  },
};
