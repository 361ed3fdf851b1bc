// Summaries of every window of a series without missing values, in linear time. Each window is the
// end of one block joined to the start of the next. Nothing is subtracted, so a huge value leaves
// no rounding error behind in later windows.
import { currentKernels, currentThreads, roomForDoubles } from '../kernels/current.js';
import { meansOfWindows } from '../kernels/ts/means.js';
import { LINEAR, Moments } from '../kernels/ts/segment.js';

const kernels = currentKernels({ meansOfWindows });

/** Entry j is the mean of the `width` values from j. */
export function windowMeans(
  values: Float64Array,
  width: number,
  means: Float64Array = roomForDoubles(values.length - width + 1),
): Float64Array {
  kernels().meansOfWindows(values, width, means, currentThreads());
  return means;
}

/** Entry j is the squared error of the least-squares line through the `width` values from j. */
export function windowLineErrors(values: Float64Array, width: number): Float64Array {
  const errors = new Float64Array(values.length - width + 1);
  const [means, squares, products] = [1, 2, 3].map(() => new Float64Array(width));
  const part = new Moments();
  const whole = new Moments();
  for (let block = 0; block < errors.length; block += width) {
    part.clear();
    for (let i = width - 1; i >= 0; i--) {
      part.prepend(1, values[block + i], 0, 0);
      means[i] = part.mean;
      squares[i] = part.squares;
      products[i] = part.products;
    }
    // The start of the next block is gathered backwards, which turns the sign of its products.
    part.clear();
    for (let i = 0; i < width && block + i < errors.length; i++) {
      whole.clear();
      if (i > 0) {
        part.prepend(1, values[block + i + width - 1], 0, 0);
        whole.prepend(part.count, part.mean, part.squares, -part.products);
      }
      whole.prepend(width - i, means[i], squares[i], products[i]);
      errors[block + i] = whole.cost(LINEAR, 0);
    }
  }
  return errors;
}

/** The values less the least-squares line through all of them. */
export function lineResiduals(values: Float64Array): Float64Array {
  const all = new Moments();
  for (let t = values.length - 1; t >= 0; t--) all.prepend(1, values[t], 0, 0);
  const slope = all.slope();
  const middle = (values.length - 1) / 2;
  const residuals = new Float64Array(values.length);
  for (let t = 0; t < values.length; t++)
    residuals[t] = values[t] - all.mean - slope * (t - middle);
  return residuals;
}
