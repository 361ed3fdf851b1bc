// Notices a column that moves against the others, though within its own usual range.
import { float64, listLayout, StateLayout } from '../../../../core/state.js';
import { LEAST_RESIDUAL, residualWeights } from '../relations.js';
import { type EnvelopeSettings, judgeReading, LEAST_MEMORY } from './envelope.js';
import { ENVELOPE_SIZE, envelopeLayout } from './state.js';

const RESIDUAL: EnvelopeSettings = { span: 1, hop: 1, sigmas: 5.5, margin: 1.1 };
/** The weights are fitted again after so many rows for each column. */
const REFIT_ROWS = 8;

function relationsLayout(count: number) {
  return new StateLayout('the relations', 1, {
    rows: float64(),
    previous: float64(count),
    /** Each column's residual at the last row, if it raised an alarm. */
    strays: float64(count),
    covariance: float64(count * count),
    weights: float64(count * count),
    envelopes: listLayout('the envelopes', new Array(count).fill(envelopeLayout)),
  });
}

export class Relations {
  readonly layout: ReturnType<typeof relationsLayout>;
  /** The strength of each column at the last row that was read. */
  readonly strengths: Float64Array;
  readonly #moves: Float64Array;

  constructor(count: number) {
    this.layout = relationsLayout(count);
    this.strengths = new Float64Array(count);
    this.#moves = new Float64Array(count);
  }

  /** Gives the greatest strength. `isUsual` says that no column is in an incident. */
  read(
    s: Float64Array,
    at: number,
    row: Float64Array,
    threshold: number,
    isUsual: boolean,
    memory: number,
  ): number {
    const { previous, strays, weights, envelopes } = this.layout.at;
    const moves = this.#moves;
    const count = moves.length;
    let isComplete = true;
    for (let i = 0; i < count; i++) {
      moves[i] = row[i] - s[at + previous + i];
      s[at + previous + i] = row[i];
      if (Number.isNaN(moves[i])) isComplete = false;
    }
    this.strengths.fill(0);
    if (!isComplete || !isUsual) return 0;

    let strongest = 0;
    let agrees = true;
    for (let i = 0, first = at + weights; i < count; i++, first += count) {
      if (s[first + i] === 0) continue;
      let residual = 0;
      for (let j = 0; j < count; j++) residual += s[first + j] * moves[j];
      const envelope = at + envelopes + i * ENVELOPE_SIZE;
      const strength = Math.abs(
        judgeReading(s, envelope, RESIDUAL, residual, LEAST_RESIDUAL, memory),
      );
      // The move back from a stray value is not a second one.
      const isReturn = residual * s[at + strays + i] < 0;
      s[at + strays + i] = strength > threshold && !isReturn ? residual : 0;
      if (strength > threshold) agrees = false;
      if (isReturn || Number.isNaN(strength)) continue;
      this.strengths[i] = strength;
      strongest = Math.max(strongest, strength);
    }
    if (agrees) this.#learn(s, at);
    return strongest;
  }

  #learn(s: Float64Array, at: number): void {
    const { rows, covariance, weights } = this.layout.at;
    const moves = this.#moves;
    const count = moves.length;
    const seen = ++s[at + rows];
    const weight = 1 / Math.min(seen, LEAST_MEMORY);
    for (let i = 0, cell = at + covariance; i < count; i++) {
      for (let j = 0; j < count; j++, cell++) s[cell] += weight * (moves[i] * moves[j] - s[cell]);
    }
    if (seen % (REFIT_ROWS * count) !== 0) return;
    s.set(residualWeights(s.subarray(at + covariance, at + weights), count), at + weights);
  }
}
