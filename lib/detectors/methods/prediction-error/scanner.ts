// Scores each point by the error of its one-step prediction, and decides what the model gets.
import { float64, StateLayout } from '../../../core/state.js';
import type { RunningModel } from '../../../models/forecasting/fitted.js';
import { fromModelScale, toModelScale } from '../../../models/forecasting/running.js';
import { isCount } from '../../../models/forecasting/saved.js';
import { blankTrack } from '../../engine/scan.js';
import type { Scanner, Track } from '../../method.js';
import { type Guess, Lookahead } from './lookahead.js';
import type { Settings } from './options.js';
import { Recovery, recoveryLayout } from './recovery.js';

const LARGEST_SCORE = 1e100;

export interface ErrorScanner extends Scanner {
  /** How much of the state comes before the model's. */
  readonly modelAt: number;
  /** Like `scan`, and writes to `fed` what the model got, in the data's unit. */
  scanInto(
    state: Float64Array,
    columns: readonly Float64Array[],
    track: Track,
    fed: readonly Float64Array[] | undefined,
  ): void;
}

/** The first `skipped` points are those that the model has seen. */
export function errorScanner(
  running: RunningModel,
  settings: Settings,
  skipped: number,
): ErrorScanner {
  const { threshold, sigmas, feedback } = settings;
  const { forecaster, transforms, fitted } = running;
  const { inputs, outputs } = running.shape;
  const list = (): Float64Array => new Float64Array(outputs.length);
  const [mean, deviation] = [list(), list()];
  const limit = threshold === 'sigmas' ? sigmas : 1;
  const found = { errors: list(), misses: list(), sizes: list(), scores: list(), limit };
  const row = new Float64Array(inputs);
  const trained = running.gather('state');
  const errorScale = running.gather('errorScale');
  const largestError = running.gather('largestError');
  const outputNames = fitted.names && outputs.map((output) => fitted.names?.[output] as string);
  const modelFields = Object.entries(forecaster.fields).map(([name, n]) => [name, float64(n)]);
  const layout = new StateLayout('prediction-error', 1, {
    /** Counts up to one more than are skipped. */
    seen: float64(),
    recovery: recoveryLayout(outputs.length),
    model: new StateLayout('a running model', 1, Object.fromEntries(modelFields)),
  });
  const { seen: seenAt, recovery: recoveryAt, model: modelAt } = layout.at;
  const recovery = new Recovery(recoveryAt, outputs.length, outputNames, settings.confirm);
  const recovers = feedback === 'recovering';

  /** Fills in the errors of output `k`, and its entry of `row`. */
  function assess(state: Float64Array, k: number, value: number, track: Track, t: number): void {
    const transform = transforms[outputs[k]];
    const [offset, lift] = [recovery.offset(state, k), recovery.lift(state, k)];
    const centre = mean[k] + offset;
    const expected = fromModelScale(transform, centre) + lift;
    const scaled = toModelScale(transform, value - lift);
    const spread = deviation[k] * errorScale[k];
    // A value with no logarithm is as far below as any can be.
    const error = Number.isNaN(scaled) && value < expected ? -Infinity : scaled - centre;
    const miss = value - expected;
    const size =
      error === -Infinity
        ? Math.max(-miss / (expected - lift) / spread, 2 * sigmas)
        : Math.abs(error) / spread;
    const widening = recovery.widening(state, k);
    // A model that never erred in training would otherwise flag its own rounding.
    const trainedError = Math.max(
      largestError[k],
      1e-3 * (fromModelScale(transform, centre + spread) + lift - expected),
    );
    const allowed = typeof threshold === 'number' ? threshold : trainedError;
    const score = threshold === 'sigmas' ? size / widening : Math.abs(miss) / allowed;
    found.errors[k] = error;
    found.misses[k] = miss;
    found.sizes[k] = Math.min(size, LARGEST_SCORE);
    found.scores[k] = miss === 0 ? 0 : Math.min(score, LARGEST_SCORE);
    row[outputs[k]] = feedback === 'corrected' && score > limit ? mean[k] : scaled - offset;

    if (track.expected.length === 0) return;
    const margin = sigmas * spread * widening;
    const bySigmas = threshold === 'sigmas';
    track.expected[t] = expected;
    track.lower[t] = bySigmas
      ? fromModelScale(transform, centre - margin) + lift
      : expected - allowed;
    track.upper[t] = bySigmas
      ? fromModelScale(transform, centre + margin) + lift
      : expected + allowed;
  }

  /** The values less the shifts so far, which is what the model gets unless they are flagged. */
  function unflagged(state: Float64Array, values: Float64Array): Guess {
    return (start, guesses) => {
      const [offset, lift] = [recovery.offset(state, 0), recovery.lift(state, 0)];
      for (let i = 0; i < guesses.length; i++) {
        guesses[i] = toModelScale(transforms[0], values[start + i] - lift) - offset;
      }
    };
  }

  const scanInto: ErrorScanner['scanInto'] = (state, columns, track, fed) => {
    const model = state.subarray(modelAt);
    const { length } = columns[0];
    if (state[seenAt] === 0) model.set(trained);
    const from = Math.min(Math.max(skipped - state[seenAt], 0), length);
    blankTrack(track, from);
    state[seenAt] = Math.min(state[seenAt] + length, skipped + 1);
    const stepper =
      inputs === 1 && Lookahead.suits(forecaster, length - from)
        ? new Lookahead(forecaster, from, length, unflagged(state, columns[0]))
        : forecaster;

    for (let t = from; t < length; t++) {
      stepper.predict(model, mean, deviation);
      for (let i = 0; i < inputs; i++) row[i] = toModelScale(transforms[i], columns[i][t]);
      let worst = Number.NaN;
      for (let k = 0; k < outputs.length; k++) {
        assess(state, k, columns[outputs[k]][t], track, t);
        if (found.scores[k] > worst || Number.isNaN(worst)) worst = found.scores[k];
      }
      track.scores[t] = worst;
      track.flags[t] = worst > limit ? 1 : 0;
      if (recovers) recovery.review(state, found, t, track.events);
      else recovery.note(state, found, t, track.events);
      for (let k = 0; k < outputs.length; k++) {
        if (recovery.withheld[k] === 1) row[outputs[k]] = Number.NaN;
      }
      for (let i = 0; fed && i < inputs; i++) fed[i][t] = fromModelScale(transforms[i], row[i]);
      stepper.advance(model, row);
    }
  };

  return {
    layout,
    modelAt,
    hasBand: outputs.length === 1,
    lookback: recovery.lookback,
    names: fitted.names,
    scan: (state, columns, track) => scanInto(state, columns, track, undefined),
    scanInto,
    flush: (state) => recovery.flush(state),
    accepts: (state) =>
      isCount(state[seenAt], skipped + 1) &&
      recovery.accepts(state) &&
      (state[seenAt] === 0 || forecaster.accepts(state.subarray(modelAt))),
  };
}
