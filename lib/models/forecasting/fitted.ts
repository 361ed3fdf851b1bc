import type { BackendName } from '../../core/context.js';
import { mismatch } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { oneOf } from '../../core/options.js';
import { findFamily } from '../select.js';
import type { FitStatistics, Forecaster, Shape, Transform } from './family.js';
import { type SmallSample, sigmasFor } from './intervals.js';
import { fromModelScale, toModelScale } from './running.js';

/** One family's model of one column, or of all if it is joint. */
export interface FittedPart {
  readonly model: string;
  readonly options: Record<string, unknown>;
  readonly transform: Transform;
  readonly parameters: Record<string, unknown>;
  readonly statistics: FitStatistics;
  readonly smallSample: SmallSample | undefined;
  readonly state: Float64Array;
  /** For each output, what its deviation is to be multiplied by to judge a new error. */
  readonly errorScale: Float64Array;
  /** For each output, the largest one-step error in training, in the data's unit. */
  readonly largestError: Float64Array;
}

/** A fitted model as plain data. */
export interface FittedModel {
  /** Undefined for one series. */
  readonly names: readonly string[] | undefined;
  readonly target: string | undefined;
  /** A joint one, or one for each output. */
  readonly parts: readonly FittedPart[];
}

/** Forecasts and updates run on the calling thread, so they are kept to seconds' worth. */
const MOST_WORK = 5e9;
export const MOST_FORECASTS = 10_000_000;

const ONE_SERIES: Shape = { inputs: 1, outputs: [0] };

export function shapeOf(names: FittedModel['names'], target: string | undefined): Shape {
  const inputs = names?.length ?? 1;
  if (target === undefined) return { inputs, outputs: Array.from({ length: inputs }, (_, i) => i) };
  if (names?.includes(target)) return { inputs, outputs: [names.indexOf(target)] };
  const expected = names ? oneOf(names) : 'none, as the input is a single series';
  throw mismatch('INVALID_OPTION', 'option target', expected, target);
}

export function openPart(
  part: Pick<FittedPart, 'model' | 'options' | 'parameters'>,
  whole: Shape,
  backend: BackendName,
): Forecaster {
  const family = findFamily(part.model);
  return family.open(part.parameters, part.options, family.joint ? whole : ONE_SERIES, backend);
}

/** Models of one column each, side by side in one state. */
function sideBySide(members: readonly Forecaster[], { outputs }: Shape): Forecaster {
  const starts = [0];
  for (const member of members) starts.push(starts[starts.length - 1] + member.stateSize);
  const own = (state: Float64Array, k: number): Float64Array =>
    state.subarray(starts[k], starts[k + 1]);
  return {
    stateSize: starts[members.length],
    fields: Object.fromEntries(members.map(({ stateSize }, k) => [`column${k}`, stateSize])),
    predict(state, mean, deviation): void {
      members.forEach((member, k) => {
        member.predict(own(state, k), mean.subarray(k, k + 1), deviation.subarray(k, k + 1));
      });
    },
    advance(state, row): void {
      members.forEach((member, k) => {
        member.advance(own(state, k), row.subarray(outputs[k], outputs[k] + 1));
      });
    },
    project: (state, horizon) =>
      members.flatMap((member, k) => member.project(own(state, k), horizon)),
    accepts: (state) => members.every((member, k) => member.accepts(own(state, k))),
  };
}

export function joined(lists: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(lists.reduce((sum, list) => sum + list.length, 0));
  let at = 0;
  for (const list of lists) {
    all.set(list, at);
    at += list.length;
  }
  return all;
}

/** A fitted model as one forecaster, however many parts it has. */
export class RunningModel {
  readonly fitted: FittedModel;
  readonly shape: Shape;
  /** One for each part. */
  readonly members: readonly Forecaster[];
  readonly forecaster: Forecaster;
  /** One for each input. */
  readonly transforms: readonly Transform[];
  /** For each input, the least that is forecast: 0 or -Infinity. */
  readonly floors: readonly number[];
  /** Multiplications in one step without a value. */
  readonly stepWork: number;

  constructor(fitted: FittedModel, backend: BackendName) {
    const { parts } = fitted;
    const shape = shapeOf(fitted.names, fitted.target);
    const whole = findFamily(parts[0].model).joint || shape.inputs === 1;
    this.fitted = fitted;
    this.shape = shape;
    this.members = parts.map((part) => openPart(part, shape, backend));
    this.forecaster = whole ? this.members[0] : sideBySide(this.members, shape);
    this.stepWork = this.members.reduce((sum, { stepWork = 1 }) => sum + stepWork, 0);
    const byInput = Array.from(
      { length: shape.inputs },
      (_, input): FittedPart | undefined => parts[whole ? 0 : shape.outputs.indexOf(input)],
    );
    this.transforms = byInput.map((part) => part?.transform ?? 'none');
    this.floors = byInput.map((part) => (part?.options.nonNegative ? 0 : -Infinity));
  }

  /** The most steps without a value that one call may take. */
  get mostBlindSteps(): number {
    return Math.floor(MOST_WORK / this.stepWork);
  }

  /** A copy of one field of all parts, end to end. */
  gather(field: 'state' | 'errorScale' | 'largestError'): Float64Array {
    return joined(this.fitted.parts.map((part) => part[field]));
  }

  /** Feeds the rows from `from` up to `to`, which are in the data's unit. */
  feed(state: Float64Array, columns: readonly Float64Array[], from: number, to: number): void {
    const row = new Float64Array(columns.length);
    for (let t = from; t < to; t++) {
      for (let i = 0; i < row.length; i++) row[i] = toModelScale(this.transforms[i], columns[i][t]);
      this.forecaster.advance(state, row);
    }
  }

  /** For each output, forecasts in the data's unit with bounds that hold the share `level`. */
  bands(state: Float64Array, horizon: number, level: number): Band[] {
    checkLimit('horizon of this model', horizon, this.mostBlindSteps);
    return this.forecaster.project(state, horizon).map(({ mean, deviation }, k) => {
      const transform = this.transforms[this.shape.outputs[k]];
      const { parts } = this.fitted;
      const sigmas = sigmasFor(level, (parts[k] ?? parts[0]).smallSample);
      const floor = this.floors[this.shape.outputs[k]];
      const at = (distance: number): Float64Array =>
        mean.map((centre, step) =>
          Math.max(fromModelScale(transform, centre + distance * deviation[step]), floor),
        );
      const band = { mean: at(0), lower: at(-sigmas), upper: at(sigmas) };
      const overflow = band.upper.findIndex(
        (upper, step) => !Number.isFinite(upper) || !Number.isFinite(band.lower[step]),
      );
      if (overflow >= 0) checkLimit('horizon before this model overflows', horizon, overflow);
      return band;
    });
  }
}

/** Forecasts and their interval, one entry per step ahead. */
export interface Band {
  /** Under a log transform, the median. */
  mean: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}
