import { type BackendName, type Context, warn } from '../../core/context.js';
import { mismatch } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { oneOf } from '../../core/options.js';
import { findFamily } from '../select.js';
import { addTerms, withoutTerm } from './added.js';
import { type Band, type BandRequest, bandOf } from './bands.js';
import { statedRange } from './bounds.js';
import { type Calibration, withCalibration } from './calibration.js';
import { areFactors, type Effects, regressorColumns, withCalendar } from './effects.js';
import {
  type FitStatistics,
  type Forecaster,
  ONE_SERIES,
  type Shape,
  type Transform,
} from './family.js';
import type { SmallSample } from './intervals.js';
import { regressionTerms } from './regression.js';
import { toModelScale } from './running.js';

/** One family's model of one column, or of all if it is joint. */
export interface FittedPart {
  readonly model: string;
  readonly options: Record<string, unknown>;
  readonly transform: Transform;
  readonly parameters: Record<string, unknown>;
  readonly statistics: FitStatistics;
  readonly smallSample: SmallSample | undefined;
  readonly calibration?: Calibration | undefined;
  readonly effects?: Effects | undefined;
  /** For each output, 1 if it stops at 0 only because it has never been below. */
  readonly impliedFloors: Float64Array;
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

export function shapeOf(names: FittedModel['names'], target: string | undefined): Shape {
  const inputs = names?.length ?? 1;
  if (target === undefined) return { inputs, outputs: Array.from({ length: inputs }, (_, i) => i) };
  if (names?.includes(target)) return { inputs, outputs: [names.indexOf(target)] };
  const expected = names ? oneOf(names) : 'none, as the input is a single series';
  throw mismatch('INVALID_OPTION', 'option target', expected, target);
}

export function openPart(
  part: Pick<
    FittedPart,
    'model' | 'options' | 'parameters' | 'transform' | 'effects' | 'calibration'
  >,
  whole: Shape,
  backend: BackendName,
): Forecaster {
  const family = findFamily(part.model);
  const own = family.open(
    part.parameters,
    part.options,
    family.joint ? whole : ONE_SERIES,
    backend,
  );
  return withCalibration(withCalendar(own, part), part.calibration);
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
  /** The inputs that are regressors. */
  readonly regressors: readonly number[];
  /** Those of the parts, end to end. A negative value lifts its output's. */
  readonly impliedFloors: Float64Array;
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
    this.regressors = regressorColumns(fitted.names, fitted.target, parts[0].options);
    this.impliedFloors = this.gather('impliedFloors');
  }

  /** The most steps without a value that one call may take. */
  get mostBlindSteps(): number {
    return Math.floor(MOST_WORK / this.stepWork);
  }

  /** A copy of one field of all parts, end to end. */
  gather(field: 'state' | 'errorScale' | 'largestError' | 'impliedFloors'): Float64Array {
    return joined(this.fitted.parts.map((part) => part[field]));
  }

  /** Feeds the rows from `from` up to `to`, which are in the data's unit. */
  feed(state: Float64Array, columns: readonly Float64Array[], from: number, to: number): void {
    const row = new Float64Array(columns.length);
    const [target] = this.shape.outputs;
    const terms = this.#regressed(
      this.regressors.map((input) => columns[input].subarray(from, to)),
    );
    const asFactors = areFactors(this.fitted.parts[0]);
    for (let t = from; t < to; t++) {
      for (let i = 0; i < row.length; i++) row[i] = toModelScale(this.transforms[i], columns[i][t]);
      if (terms) row[target] = withoutTerm(row[target], terms[t - from], asFactors);
      this.forecaster.advance(state, row);
      this.shape.outputs.forEach((output, k) => {
        if (columns[output][t] < 0) this.impliedFloors[k] = 0;
      });
    }
  }

  /** For each output, forecasts in the data's unit at the given `steps` ahead, which count from 1. */
  bands(
    state: Float64Array,
    steps: Float64Array,
    request: PredictionRequest,
    notes?: Pick<Context, 'warnings'>,
  ): Band[] {
    const furthest = steps.reduce((most, step) => Math.max(most, step), 0);
    checkLimit('horizon of this model', furthest, this.mostBlindSteps);
    const terms = this.#regressed(request.future ?? [])?.map((term) => term || 0);
    return this.forecaster.project(state, furthest).map((all, k) => {
      const index = this.fitted.parts.length > 1 ? k : 0;
      const part = this.fitted.parts[index];
      const { transform, smallSample } = part;
      const path = {
        mean: steps.map((step) => all.mean[step - 1]),
        deviation: steps.map((step) => all.deviation[step - 1]),
      };
      if (terms) addTerms(path, terms, areFactors(part));
      const range = statedRange(part.options);
      const floored = this.impliedFloors[k] === 1;
      // A mean that is below 0 by far less than its own error is 0 to rounding.
      const isMoved = (mean: number, t: number): boolean => mean < -0.01 * path.deviation[t];
      if (notes && floored && transform === 'none' && path.mean.some(isMoved)) {
        const message =
          'The forecast was raised to 0, as no value has been below it. To allow less, set nonNegative to false.';
        warn(notes, 'FLOORED_AT_ZERO', message);
      }
      const { quantile } = this.members[index];
      const spread = {
        ...range,
        ...(floored && { least: 0 }),
        transform,
        smallSample,
        tempered: transform === 'log' && part.calibration !== undefined,
        ...(quantile && { quantile }),
      };
      return bandOf(path, spread, request);
    });
  }

  #regressed(columns: readonly Float64Array[]): Float64Array | undefined {
    const regression = this.fitted.parts[0].effects?.regression;
    return regression && regressionTerms(regression, columns);
  }
}

export interface PredictionRequest extends BandRequest {
  /** For each regressor, its value at each step that is forecast. */
  readonly future?: readonly Float64Array[] | undefined;
}

export function firstSteps(count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) => i + 1);
}
