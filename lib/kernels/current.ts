// The back end and threads of the running call, for primitives such as the median, which are used
// too widely to be handed a context. Outside a call the fallback serves, so that a stream gives the
// same bits everywhere.
import { currentContext } from '../core/context.js';
import { kernelsFor } from './backend.js';

/**
 * @example
 * const kernels = currentKernels({ quantileOf });
 * kernels().quantileOf(values, 0.5, currentThreads());
 */
export function currentKernels<Kernels extends object>(fallback: Kernels): () => Kernels {
  let native: Kernels | undefined;
  return () => {
    if (currentContext()?.backend !== 'native') return fallback;
    native ??= kernelsFor(fallback, 'native');
    return native;
  };
}

export function currentThreads(): number {
  return currentContext()?.threads ?? 1;
}

export { newDoubles, recycling, roomForDoubles } from './recycling.js';
