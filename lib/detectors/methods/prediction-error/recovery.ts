// Tells outliers from lasting changes, and makes events of both. A model is kept from the values of
// a suspect run; if the run lasts, its mean error is taken off all later values, so that any model
// goes on as if there had been no shift.
import { float64, listLayout, StateLayout } from '../../../core/state.js';
import { isCount } from '../../../models/forecasting/saved.js';
import type { Finding } from '../../method.js';

/** One row's errors, with an entry for each output. NaN where there is none. */
export interface RowErrors {
  /** On the model's scale. */
  readonly errors: Float64Array;
  /** In the data's unit. */
  readonly misses: Float64Array;
  /** In the standard deviations that training led to expect. */
  readonly sizes: Float64Array;
  /** Above `limit`, the output is flagged. */
  readonly scores: Float64Array;
  readonly limit: number;
}

/** The run of points that may be a shift. */
const runLayout = new StateLayout('a run of prediction-error', 1, {
  count: float64(),
  /** The positions that it spans, and which of them was its peak, and its last flagged one. */
  span: float64(),
  peak: float64(),
  lastFlag: float64(),
  score: float64(),
  /** The output that opened it. */
  lead: float64(),
  /** Whether an event has been given since the last calm point. */
  reported: float64(),
});
const RUN = runLayout.at;

const outputLayout = new StateLayout('an output of prediction-error', 1, {
  /** What is taken off its values, on the model's scale and in the data's unit. */
  offset: float64(),
  lift: float64(),
  /** How far the variance of its errors has risen above that in training, averaged at two rates. */
  slowExcess: float64(),
  fastExcess: float64(),
  /** Its flags in a row, and the sum of their squared sizes. */
  streak: float64(),
  streakSquares: float64(),
  /** Its points in the run, the sums of their errors and misses, and whether one had no log. */
  runPoints: float64(),
  runErrors: float64(),
  runMisses: float64(),
  runUnscaled: float64(),
});
const OUTPUT = outputLayout.at;

export function recoveryLayout(outputs: number): StateLayout {
  const each = listLayout('the outputs', new Array(outputs).fill(outputLayout));
  return new StateLayout('the recovery of prediction-error', 1, { run: runLayout, outputs: each });
}

const SLOW_RATE = 0.02;
const FAST_RATE = 0.1;
/** Chance does not put the slow variance this many times above the fast one: the noise has ended. */
const CALMED = 6;
/** The square of the most standard deviations for which one error counts. */
const CLIP = 12;
/** A point that is not flagged stays in a run only while this share of the limit away. */
const SUSPECT = 0.4;

export class Recovery {
  /** A run may span this many positions, missing values included. */
  readonly lookback: number;
  /** After `review`, 1 for each output whose value the model must not get. */
  readonly withheld: Uint8Array;
  readonly #at: number;
  readonly #names: readonly string[] | undefined;
  readonly #confirm: number;

  constructor(at: number, outputs: number, names: readonly string[] | undefined, confirm: number) {
    this.lookback = 4 * confirm;
    this.withheld = new Uint8Array(outputs);
    this.#at = at;
    this.#names = names;
    this.#confirm = confirm;
  }

  offset(state: Float64Array, k: number): number {
    return state[this.#own(k) + OUTPUT.offset];
  }

  lift(state: Float64Array, k: number): number {
    return state[this.#own(k) + OUTPUT.lift];
  }

  /** The factor, 1 or more, by which errors have grown since training. */
  widening(state: Float64Array, k: number): number {
    return Math.sqrt(1 + Math.max(state[this.#own(k) + OUTPUT.slowExcess], 0));
  }

  /** Under a plain feedback, a run of flags is an anomaly, given at its first point. */
  note(state: Float64Array, row: RowErrors, t: number, events: Finding[]): void {
    const lead = leadOf(row);
    if (lead >= 0 && state[this.#at + RUN.reported] === 0) {
      this.#open(state, lead);
      this.#join(state, row);
      this.#close(state, 'anomaly', t, events);
    }
    this.#release();
    state[this.#at + RUN.reported] = lead >= 0 ? 1 : 0;
  }

  review(state: Float64Array, row: RowErrors, t: number, events: Finding[]): void {
    const at = this.#at;
    const lead = leadOf(row);
    this.#release();
    const running = state[at + RUN.count] > 0 && state[at + RUN.span] < this.lookback - 1;
    const unknown = Number.isNaN(row.scores[state[at + RUN.lead]]) && lead < 0;
    if (running && unknown) state[at + RUN.span]++;
    else if (running && this.#continues(state, row)) this.#join(state, row);
    else {
      this.#close(state, 'anomaly', t - 1, events);
      if (lead < 0) state[at + RUN.reported] = 0;
      else {
        this.#open(state, lead);
        this.#join(state, row);
      }
    }
    for (let k = 0; k < this.withheld.length; k++) this.#adapt(state, row, k);
    if (state[at + RUN.count] < this.#confirm) return;
    for (let k = 0; k < this.withheld.length; k++) this.#shift(state, k);
    this.#close(state, 'change-point', t, events);
  }

  flush(state: Float64Array): Finding[] {
    const events: Finding[] = [];
    this.#close(state, 'anomaly', -1, events);
    return events;
  }

  accepts(state: Float64Array): boolean {
    const [count, span, peak, lastFlag, , lead] = state.subarray(this.#at);
    return (
      state.subarray(this.#at, this.#own(this.withheld.length)).every(Number.isFinite) &&
      isCount(span, this.lookback) &&
      isCount(count, span) &&
      isCount(lastFlag, Math.max(span - 1, 0)) &&
      isCount(peak, lastFlag) &&
      isCount(lead, this.withheld.length - 1)
    );
  }

  #own(k: number): number {
    return this.#at + runLayout.size + k * outputLayout.size;
  }

  /** Whether the point is nearer to the run's level than to the prediction. */
  #continues(state: Float64Array, { misses, scores, limit }: RowErrors): boolean {
    const lead = state[this.#at + RUN.lead];
    const usual = state[this.#own(lead) + OUTPUT.runMisses] / state[this.#at + RUN.count];
    return misses[lead] / usual > 0.5 && scores[lead] > SUSPECT * limit;
  }

  #open(state: Float64Array, lead: number): void {
    state.fill(0, this.#at, this.#at + RUN.lead)[this.#at + RUN.lead] = lead;
    for (let k = 0; k < this.withheld.length; k++) {
      state.fill(0, this.#own(k) + OUTPUT.runPoints, this.#own(k) + outputLayout.size);
    }
  }

  #join(state: Float64Array, { errors, misses, scores, limit }: RowErrors): void {
    const at = this.#at;
    for (let k = 0; k < scores.length; k++) {
      const own = this.#own(k);
      if (!(scores[k] > (state[own + OUTPUT.runPoints] > 0 ? SUSPECT * limit : limit))) continue;
      this.withheld[k] = 1;
      state[own + OUTPUT.runPoints]++;
      state[own + OUTPUT.runMisses] += misses[k];
      if (Number.isFinite(errors[k])) state[own + OUTPUT.runErrors] += errors[k];
      else state[own + OUTPUT.runUnscaled] = 1;
      if (scores[k] > limit) state[at + RUN.lastFlag] = state[at + RUN.span];
      if (!(scores[k] > state[at + RUN.score])) continue;
      state[at + RUN.score] = scores[k];
      state[at + RUN.peak] = state[at + RUN.span];
    }
    state[at + RUN.count]++;
    state[at + RUN.span]++;
  }

  /** Ends the run, whose last position is `last`. */
  #close(state: Float64Array, kind: Finding['kind'], last: number, events: Finding[]): void {
    const at = this.#at;
    if (state[at + RUN.count] === 0) return;
    state[at + RUN.count] = 0;
    if (kind === 'anomaly' && state[at + RUN.reported] === 1) return;
    state[at + RUN.reported] = 1;
    const start = last + 1 - state[at + RUN.span];
    const [end, peak] = [RUN.lastFlag, RUN.peak].map(
      (slot) => start + (kind === 'anomaly' ? state[at + slot] : 0),
    );
    const event: Finding = { kind, start, end, peak, score: state[at + RUN.score] };
    if (this.#names) {
      event.column = this.#names[state[at + RUN.lead]];
      const others = this.#names.filter(
        (name, k) => name !== event.column && state[this.#own(k) + OUTPUT.runPoints] > 0,
      );
      event.columns = [event.column, ...others];
    }
    events.push(event);
  }

  /** For so few entries, `fill` takes several times as long. */
  #release(): void {
    for (let k = 0; k < this.withheld.length; k++) this.withheld[k] = 0;
  }

  /** Adopts the new level of an output that took part in most of the run. */
  #shift(state: Float64Array, k: number): void {
    const own = this.#own(k);
    const points = state[own + OUTPUT.runPoints];
    if (2 * points <= this.#confirm) return;
    // A factor cannot bring back values that have no logarithm, nor undo the lift that did.
    const lifts = state[own + OUTPUT.runUnscaled] === 1 || state[own + OUTPUT.lift] !== 0;
    if (lifts) state[own + OUTPUT.lift] += state[own + OUTPUT.runMisses] / points;
    else state[own + OUTPUT.offset] += state[own + OUTPUT.runErrors] / points;
  }

  /** Follows the variance of the errors. A lone outlier does not count, lest it hide the next. */
  #adapt(state: Float64Array, { sizes, scores, limit }: RowErrors, k: number): void {
    if (Number.isNaN(scores[k])) return;
    const own = this.#own(k);
    const square = sizes[k] * sizes[k];
    const flagged = scores[k] > limit;
    state[own + OUTPUT.streak] = flagged ? state[own + OUTPUT.streak] + 1 : 0;
    state[own + OUTPUT.streakSquares] = flagged ? state[own + OUTPUT.streakSquares] + square : 0;
    if (state[own + OUTPUT.streak] === 1) return;

    const excess = Math.min(square, CLIP * this.widening(state, k) ** 2) - 1;
    let fast =
      state[own + OUTPUT.fastExcess] + FAST_RATE * (excess - state[own + OUTPUT.fastExcess]);
    let slow =
      state[own + OUTPUT.slowExcess] + SLOW_RATE * (excess - state[own + OUTPUT.slowExcess]);
    // No new level explains so many flags in a row: their size is the new noise.
    if (state[own + OUTPUT.streak] >= 2 * this.#confirm) {
      slow = Math.max(slow, state[own + OUTPUT.streakSquares] / state[own + OUTPUT.streak] - 1);
      fast = slow;
    }
    state[own + OUTPUT.fastExcess] = fast;
    state[own + OUTPUT.slowExcess] = Math.min(slow, CALMED * (1 + fast) - 1);
  }
}

/** The flagged output with the highest score, or -1. */
function leadOf({ scores, limit }: RowErrors): number {
  let lead = -1;
  for (let k = 0; k < scores.length; k++) {
    if (scores[k] > (lead < 0 ? limit : scores[lead])) lead = k;
  }
  return lead;
}
