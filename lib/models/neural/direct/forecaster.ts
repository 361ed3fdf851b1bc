import type { BackendName } from '../../../core/context.js';
import type { Forecaster, Projection } from '../../forecasting/family.js';
import { savedOption, savedPositive } from '../../forecasting/saved.js';
import { type Architecture, type NetworkShape, paddedWindow } from '../architectures.js';
import { ForwardPass } from '../forward-pass.js';
import type { NetworkOptions } from '../options.js';
import { clampScaled } from '../scaled.js';
import { type Layout, savedLayout, savedWeights } from '../size.js';
import { nameWeights, splitMembers } from '../weights.js';
import { openBase } from './base.js';
import { INPUTS, Tracker, toInput } from './tracker.js';

/** It reads the window and then the base's forecast, and gives a correction for each step. */
export function directShape(model: Architecture, layout: Layout, steps: number): NetworkShape {
  return { model, ...layout, window: layout.window + steps, inputs: INPUTS, outputs: steps };
}

/** Past the network's last step, its last correction fades away over as many steps again. */
function correctionAt(corrections: Float64Array, step: number): number {
  const { length } = corrections;
  if (step < length) return corrections[step];
  return corrections[length - 1] * Math.max(2 - (step + 1) / length, 0);
}

export function openDirect(
  model: Architecture,
  saved: Record<string, unknown>,
  options: NetworkOptions,
  backend: BackendName,
): Forecaster {
  const layout = savedLayout(options);
  const steps = savedOption(options.outputSteps, 'outputSteps');
  const shape = directShape(model, layout, steps);
  const weights = savedWeights(saved.weights, shape, options);
  const scale = savedPositive(saved.scale, 'scale');
  const base = openBase(saved.base, savedOption(options.base, 'base'), backend);
  const tracker = new Tracker(base, layout.window);
  const pass = new ForwardPass(shape, weights, backend);
  const rows = new Float64Array(paddedWindow(shape) * INPUTS);

  function corrections(state: Float64Array, path: Float64Array): Float64Array {
    tracker.writeRows(state, path.subarray(0, steps), rows);
    for (let i = 0; i < rows.length; i++) rows[i] = toInput(rows[i], scale);
    pass.state.fill(0);
    return pass.predict(rows).map((output) => scale * clampScaled(output));
  }

  return {
    stateSize: tracker.stateSize,
    fields: tracker.fields,
    stepWork: (base.stepWork ?? 1) + layout.window,
    start: (state) => tracker.start(state),
    predict(state, mean, deviation): void {
      tracker.predict(state, mean, deviation);
      const path = Number.isNaN(mean[0]) ? undefined : tracker.project(state, steps);
      if (path) mean[0] += corrections(state, path.mean)[0];
    },
    advance: (state, row) => tracker.advance(state, row),
    project(state, horizon): Projection {
      const { mean, deviation } = tracker.project(
        state,
        Math.max(horizon, steps),
      ) as Projection[number];
      const own = corrections(state, mean);
      return [
        {
          mean: mean.subarray(0, horizon).map((value, step) => value + correctionAt(own, step)),
          deviation: deviation.slice(0, horizon),
        },
      ];
    },
    weights: () => splitMembers(shape, weights).map((own) => nameWeights(shape, own)),
    accepts: (state) => tracker.accepts(state),
  };
}
