import type { BackendName } from '../../core/context.js';
import { kernelsFor } from '../../kernels/backend.js';
import { autoencoderErrors, ForwardPass } from '../../kernels/ts/autoencoder.js';

/** One hidden layer that reproduces a window of standardised values. */
export interface Network {
  readonly window: number;
  readonly hidden: number;
  readonly weights: Float64Array;
  /** The range that it has seen. Inputs are held to it, so a value outside is never reproduced. */
  readonly low: number;
  readonly high: number;
}

export interface TrainedNetwork extends Network {
  /** The error above which a window holds an outlier. */
  readonly threshold: number;
  /** What standardises the caller's values. */
  readonly centre: number;
  readonly scale: number;
}

/**
 * Rounding to single precision hides the last bits, in which the same series in another unit
 * differs, and which training would amplify.
 */
export function standardise(
  values: Float64Array,
  { centre, scale }: Pick<TrainedNetwork, 'centre' | 'scale'>,
): Float64Array {
  const largest = 1e30;
  return values.map((value) =>
    Math.fround(Math.max(-largest, Math.min((value - centre) / scale, largest))),
  );
}

export function forwardPass({ weights, window, hidden, low, high }: Network): ForwardPass {
  return new ForwardPass(weights, window, hidden, low, high);
}

/** The error of the window at each of `starts`, and the sum of all squared residuals. */
export function windowErrors(
  { weights, window, hidden, low, high }: Network,
  values: Float64Array,
  starts: Int32Array,
  backend: BackendName,
  errors: Float64Array = new Float64Array(starts.length),
): { errors: Float64Array; squares: number } {
  const kernel = kernelsFor({ autoencoderErrors }, backend).autoencoderErrors;
  return { errors, squares: kernel(weights, window, hidden, low, high, values, starts, errors) };
}
