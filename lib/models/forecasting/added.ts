import type { Forecaster, Projection } from './family.js';
import { filterValues } from './running.js';
import { isCount } from './saved.js';

export interface KnownTerms {
  /** The name under which the count of steps is saved. */
  readonly field: string;
  /** Whether each term is the logarithm of a factor. */
  readonly asFactors?: boolean;
  /** So many terms from a step on. Step 0 is the first that the model is fed. */
  termsAt(step: number, count: number): Float64Array;
}

export function withoutTerm(value: number, term: number, asFactor: boolean): number {
  return asFactor ? value / Math.exp(term) : value - term;
}

export function addTerms(
  { mean, deviation }: Projection[number],
  terms: Float64Array,
  asFactors: boolean,
): void {
  for (let t = 0; t < terms.length; t++) {
    mean[t] = withoutTerm(mean[t], -terms[t], asFactors);
    if (asFactors) deviation[t] *= Math.exp(terms[t]);
  }
}

/** A model of one series, plus terms that are known for every step. The count of steps ends its state. */
export function withAddedTerms(
  inner: Forecaster,
  { field, asFactors = false, termsAt }: KnownTerms,
): Forecaster {
  const stepAt = inner.stateSize;
  const own = (state: Float64Array): Float64Array => state.subarray(0, stepAt);
  const rest = new Float64Array(1);
  return {
    ...inner,
    stateSize: stepAt + 1,
    fields: { ...inner.fields, [field]: 1 },
    start: (state) => inner.start?.(own(state)),
    predict(state, mean, deviation): void {
      inner.predict(own(state), mean, deviation);
      addTerms({ mean, deviation }, termsAt(state[stepAt], 1), asFactors);
    },
    advance(state, row): void {
      rest[0] = withoutTerm(row[0], termsAt(state[stepAt]++, 1)[0], asFactors);
      inner.advance(own(state), rest);
    },
    filter(state, values, mean, deviation): void {
      const terms = termsAt(state[stepAt], values.length);
      state[stepAt] += values.length;
      const fed = values.map((value, t) => withoutTerm(value, terms[t], asFactors));
      filterValues(inner, own(state), fed, mean, deviation);
      addTerms({ mean, deviation }, terms, asFactors);
    },
    project(state, horizon): Projection {
      const projection = inner.project(own(state), horizon);
      addTerms(projection[0], termsAt(state[stepAt], horizon), asFactors);
      return projection;
    },
    accepts: (state) => isCount(state[stepAt]) && inner.accepts(own(state)),
  };
}
