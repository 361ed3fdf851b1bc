// Tells outliers from lasting changes, and makes events of both. A model is kept from the values of
// a suspect run; if the run lasts, its mean error is taken off all later values, so that any model
// goes on as if there had been no shift.
import { isCount } from '../../../models/forecasting/saved.js';
import type { Finding } from '../../method.js';
import type { Verdict } from './judge.js';

// For the run of points that may be a shift: how many it has; how many positions it spans; which of
// those was its peak, and its last flagged one; the peak's score; and the output that opened it.
const COUNT = 0;
const SPAN = 1;
const PEAK = 2;
const LAST_FLAG = 3;
const SCORE = 4;
const LEAD = 5;
/** Whether an event has been given since the last calm point. */
const REPORTED = 6;
const SHARED_SLOTS = 7;

// For each output: what is taken off its values, on the model's scale and in the data's unit.
const OFFSET = 0;
const LIFT = 1;
// How far the variance of its errors has risen above that in training, slowly and quickly averaged.
const SLOW_EXCESS = 2;
const FAST_EXCESS = 3;
// Its flags in a row, and the sum of their squared sizes.
const STREAK = 4;
const STREAK_SQUARES = 5;
// Its part in the run: the points, the sums of their errors and misses, and whether one had no log.
const RUN_POINTS = 6;
const RUN_ERRORS = 7;
const RUN_MISSES = 8;
const RUN_UNSCALED = 9;
const OUTPUT_SLOTS = 10;

const SLOW_RATE = 0.02;
const FAST_RATE = 0.1;
/** Chance does not put the slow variance this many times above the fast one: the noise has ended. */
const CALMED = 6;
/** The square of the most standard deviations for which one error counts. */
const CLIP = 12;
/** A point that is not flagged stays in a run only while this share of the limit away. */
const SUSPECT = 0.4;

export class Recovery {
  readonly stateSize: number;
  /** A run may span this many positions, missing values included. */
  readonly lookback: number;
  /** After `review`, 1 for each output whose value the model must not get. */
  readonly withheld: Uint8Array;
  readonly #at: number;
  readonly #names: readonly string[] | undefined;
  readonly #confirm: number;

  constructor(at: number, outputs: number, names: readonly string[] | undefined, confirm: number) {
    this.stateSize = SHARED_SLOTS + outputs * OUTPUT_SLOTS;
    this.lookback = 4 * confirm;
    this.withheld = new Uint8Array(outputs);
    this.#at = at;
    this.#names = names;
    this.#confirm = confirm;
  }

  offset(state: Float64Array, k: number): number {
    return state[this.#own(k) + OFFSET];
  }

  lift(state: Float64Array, k: number): number {
    return state[this.#own(k) + LIFT];
  }

  /** The factor, 1 or more, by which errors have grown since training. */
  widening(state: Float64Array, k: number): number {
    return Math.sqrt(1 + Math.max(state[this.#own(k) + SLOW_EXCESS], 0));
  }

  /** Under a plain feedback, a run of flags is an anomaly, given at its first point. */
  note(state: Float64Array, verdict: Verdict, t: number, events: Finding[]): void {
    const lead = leadOf(verdict);
    if (lead >= 0 && state[this.#at + REPORTED] === 0) {
      this.#open(state, lead);
      this.#join(state, verdict);
      this.#close(state, 'anomaly', t, events);
    }
    this.withheld.fill(0);
    state[this.#at + REPORTED] = lead >= 0 ? 1 : 0;
  }

  review(state: Float64Array, verdict: Verdict, t: number, events: Finding[]): void {
    const at = this.#at;
    const lead = leadOf(verdict);
    this.withheld.fill(0);
    const running = state[at + COUNT] > 0 && state[at + SPAN] < this.lookback - 1;
    const unknown = Number.isNaN(verdict.scores[state[at + LEAD]]) && lead < 0;
    if (running && unknown) state[at + SPAN]++;
    else if (running && this.#continues(state, verdict)) this.#join(state, verdict);
    else {
      this.#close(state, 'anomaly', t - 1, events);
      if (lead < 0) state[at + REPORTED] = 0;
      else {
        this.#open(state, lead);
        this.#join(state, verdict);
      }
    }
    for (let k = 0; k < this.withheld.length; k++) this.#adapt(state, verdict, k);
    if (state[at + COUNT] < this.#confirm) return;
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
      state.subarray(this.#at, this.#at + this.stateSize).every(Number.isFinite) &&
      isCount(span, this.lookback) &&
      isCount(count, span) &&
      isCount(lastFlag, Math.max(span - 1, 0)) &&
      isCount(peak, lastFlag) &&
      isCount(lead, this.withheld.length - 1)
    );
  }

  #own(k: number): number {
    return this.#at + SHARED_SLOTS + k * OUTPUT_SLOTS;
  }

  /** Whether the point is nearer to the run's level than to the prediction. */
  #continues(state: Float64Array, { misses, scores, limit }: Verdict): boolean {
    const lead = state[this.#at + LEAD];
    const usual = state[this.#own(lead) + RUN_MISSES] / state[this.#at + COUNT];
    return misses[lead] / usual > 0.5 && scores[lead] > SUSPECT * limit;
  }

  #open(state: Float64Array, lead: number): void {
    state.fill(0, this.#at, this.#at + LEAD)[this.#at + LEAD] = lead;
    for (let k = 0; k < this.withheld.length; k++) {
      state.fill(0, this.#own(k) + RUN_POINTS, this.#own(k) + OUTPUT_SLOTS);
    }
  }

  #join(state: Float64Array, { errors, misses, scores, limit }: Verdict): void {
    const at = this.#at;
    for (let k = 0; k < scores.length; k++) {
      const own = this.#own(k);
      if (!(scores[k] > (state[own + RUN_POINTS] > 0 ? SUSPECT * limit : limit))) continue;
      this.withheld[k] = 1;
      state[own + RUN_POINTS]++;
      state[own + RUN_MISSES] += misses[k];
      if (Number.isFinite(errors[k])) state[own + RUN_ERRORS] += errors[k];
      else state[own + RUN_UNSCALED] = 1;
      if (scores[k] > limit) state[at + LAST_FLAG] = state[at + SPAN];
      if (!(scores[k] > state[at + SCORE])) continue;
      state[at + SCORE] = scores[k];
      state[at + PEAK] = state[at + SPAN];
    }
    state[at + COUNT]++;
    state[at + SPAN]++;
  }

  /** Ends the run, whose last position is `last`. */
  #close(state: Float64Array, kind: Finding['kind'], last: number, events: Finding[]): void {
    const at = this.#at;
    if (state[at + COUNT] === 0) return;
    state[at + COUNT] = 0;
    if (kind === 'anomaly' && state[at + REPORTED] === 1) return;
    state[at + REPORTED] = 1;
    const start = last + 1 - state[at + SPAN];
    const [end, peak] = [LAST_FLAG, PEAK].map(
      (slot) => start + (kind === 'anomaly' ? state[at + slot] : 0),
    );
    const event: Finding = { kind, start, end, peak, score: state[at + SCORE] };
    if (this.#names) {
      event.column = this.#names[state[at + LEAD]];
      const others = this.#names.filter(
        (name, k) => name !== event.column && state[this.#own(k) + RUN_POINTS] > 0,
      );
      event.columns = [event.column, ...others];
    }
    events.push(event);
  }

  /** Adopts the new level of an output that took part in most of the run. */
  #shift(state: Float64Array, k: number): void {
    const own = this.#own(k);
    const points = state[own + RUN_POINTS];
    if (2 * points <= this.#confirm) return;
    // A factor cannot bring back values that have no logarithm, nor undo the lift that did.
    const lifts = state[own + RUN_UNSCALED] === 1 || state[own + LIFT] !== 0;
    if (lifts) state[own + LIFT] += state[own + RUN_MISSES] / points;
    else state[own + OFFSET] += state[own + RUN_ERRORS] / points;
  }

  /** Follows the variance of the errors. A lone outlier does not count, lest it hide the next. */
  #adapt(state: Float64Array, { sizes, scores, limit }: Verdict, k: number): void {
    if (Number.isNaN(scores[k])) return;
    const own = this.#own(k);
    const square = sizes[k] * sizes[k];
    const flagged = scores[k] > limit;
    state[own + STREAK] = flagged ? state[own + STREAK] + 1 : 0;
    state[own + STREAK_SQUARES] = flagged ? state[own + STREAK_SQUARES] + square : 0;
    if (state[own + STREAK] === 1) return;

    const excess = Math.min(square, CLIP * this.widening(state, k) ** 2) - 1;
    let fast = state[own + FAST_EXCESS] + FAST_RATE * (excess - state[own + FAST_EXCESS]);
    let slow = state[own + SLOW_EXCESS] + SLOW_RATE * (excess - state[own + SLOW_EXCESS]);
    // No new level explains so many flags in a row: their size is the new noise.
    if (state[own + STREAK] >= 2 * this.#confirm) {
      slow = Math.max(slow, state[own + STREAK_SQUARES] / state[own + STREAK] - 1);
      fast = slow;
    }
    state[own + FAST_EXCESS] = fast;
    state[own + SLOW_EXCESS] = Math.min(slow, CALMED * (1 + fast) - 1);
  }
}

/** The flagged output with the highest score, or -1. */
function leadOf({ scores, limit }: Verdict): number {
  let lead = -1;
  for (let k = 0; k < scores.length; k++) {
    if (scores[k] > (lead < 0 ? limit : scores[lead])) lead = k;
  }
  return lead;
}
