import type { Context } from '../../core/context.js';
import { difference } from '../../math/stationarity.js';
import { mean } from '../../math/statistics.js';
import { leastDeviation, type Scaling, standardize } from '../forecasting/scaling.js';
import { withGapsFilled } from '../forecasting/seasons.js';
import { type Differencing, headLength } from './orders.js';

/** The values that differencing uses up, from which the filter starts. */
export interface Head {
  /** A guess stands in for one that is missing. */
  readonly values: Float64Array;
  /** 1 for a guess that later values are to correct. */
  readonly unknown: Float64Array;
}

/** A series in standard units, differenced one way, for any number of models. */
export class SarimaSample {
  readonly scaling: Scaling;
  readonly head: Head;
  /** The values after the head, if any of the series is missing. */
  readonly gappy: Float64Array | undefined;
  /** The differences, with guesses for missing values, divided by `spread`. */
  readonly changes: Float64Array;
  /** The mean of `changes`. */
  readonly centre: number;
  readonly spread: number;
  /** The least deviation that a model may claim, in standard units. */
  readonly floor: number;
  /** Whether the differences are all the same, which leaves nothing to estimate. */
  readonly noiseless: boolean;

  constructor(values: Float64Array, differencing: Differencing, context: Context) {
    const { d, seasonalD, period } = differencing;
    const { standard, ...scaling } = standardize(values);
    const filled = withGapsFilled(standard, period, context);
    const used = headLength(differencing);
    // A place in the season that never has a value would stay unknown for ever: its guess stands.
    const seenLater = (t: number): boolean =>
      seasonalD === 0 ||
      standard.some((value, at) => (at - t) % period === 0 && !Number.isNaN(value));
    const unknown = standard
      .slice(0, used)
      .map((value, t) => +(Number.isNaN(value) && seenLater(t)));
    this.scaling = scaling;
    this.head = { values: filled.slice(0, used), unknown };
    this.gappy = filled === standard ? undefined : standard.subarray(used);

    let changes = filled;
    for (let i = 0; i < d + seasonalD; i++) changes = difference(changes, i < d ? 1 : period);
    const centre = mean(changes);
    let squares = 0;
    for (let t = 0; t < changes.length; t++) squares += (changes[t] - centre) ** 2;
    const spread = Math.sqrt(squares / changes.length);
    this.floor = leastDeviation(scaling);
    this.noiseless = spread <= this.floor;
    this.spread = this.noiseless ? 1 : spread;
    this.centre = centre / this.spread;
    for (let t = 0; t < changes.length; t++) changes[t] /= this.spread;
    this.changes = changes;
  }
}
