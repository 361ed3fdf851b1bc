import type { Context } from '../../core/context.js';
import { allocateDoubles } from '../../kernels/allocate.js';
import { kernelsFor } from '../../kernels/backend.js';
import { garchCost } from '../../kernels/ts/garch.js';
import type { Objective } from '../../math/optimize.js';
import { type GarchSpec, Parameters } from './parameters.js';

/** The negative log-likelihood per value of a standardised series. */
export class Likelihood implements Objective {
  /** These go with the point whose value was last asked for. */
  readonly parameters: Parameters;
  readonly shocks: Float64Array;
  readonly levels: Float64Array;
  readonly scratch: Float64Array;
  readonly #values: Float64Array;
  readonly #news: Float64Array;
  readonly #context: Context;
  readonly #kernel: typeof garchCost;
  readonly #byCoefficient: Float64Array;

  constructor(values: Float64Array, spec: GarchSpec, context: Context) {
    const { backend } = context;
    this.parameters = new Parameters(spec);
    this.shocks = allocateDoubles(values.length, backend);
    this.levels = allocateDoubles(values.length, backend);
    this.scratch = allocateDoubles(values.length, backend);
    this.#values = values;
    this.#news = allocateDoubles(spec.variance === 'ngarch' ? values.length : 0, backend);
    this.#context = context;
    this.#kernel = kernelsFor({ garchCost }, backend).garchCost;
    this.#byCoefficient = new Float64Array(this.parameters.coefficients.length);
  }

  value(point: Float64Array): number {
    const { parameters, shocks, levels, scratch } = this;
    const { coefficients, distribution } = parameters;
    const values = this.#values;
    const news = this.#news;
    const by = this.#byCoefficient;
    this.#context.progress.check();
    parameters.set(point);
    const cost = this.#kernel(
      values,
      coefficients,
      news.length > 0,
      distribution.code,
      shocks,
      levels,
      scratch,
      news,
      by,
    );
    for (let i = 0; i < by.length; i++) by[i] /= values.length;
    return cost / values.length - parameters.constant;
  }

  gradient(point: Float64Array, gradient: Float64Array): void {
    this.parameters.chain(point, this.#byCoefficient, gradient);
  }
}
