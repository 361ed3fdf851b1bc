// The page's one chart. It takes new data in place, so that a zoom outlives a refresh.
import type { Chart } from '../../../report/figure.js';
import { createCharts } from '../../../report/page/charts.js';
import { View } from '../../../report/page/view.js';
import type { SeriesChart, Span } from '../api-types.js';
import { seriesFigure } from '../series-figure.js';

/** A day of minutes. */
const FIRST_STEPS = 1440;
const STEPS_AROUND_INCIDENT = 240;

export class LiveChart {
  readonly #holder: HTMLElement;
  #drawn: { view: View; chart: Chart; title: string } | undefined;

  constructor(holder: HTMLElement) {
    this.#holder = holder;
  }

  show(data: SeriesChart, timeZone: string | undefined, around?: Span): void {
    const { x, chart } = seriesFigure(data, data.incidents);
    if (!this.#drawn) {
      this.#drawn = { view: new View(x), chart, title: '' };
      const axis = { kind: 'date', timeZone } as const;
      this.#holder.append(createCharts({ axis, x, charts: [chart] }, this.#drawn.view, 'live'));
    }
    const { view, title } = this.#drawn;
    const end = x[x.length - 1];
    const endWasInView = view.to >= view.x[view.x.length - 1] - data.step;
    const shift = endWasInView ? end - view.to : 0;
    Object.assign(this.#drawn.chart, chart);
    this.#drawn.title = data.title;
    view.x = x;
    if (around) {
      const margin = Math.max(STEPS_AROUND_INCIDENT * data.step, around[1] - around[0]);
      view.show(around[0] - margin, Math.min(around[1], end) + margin);
    } else if (title !== data.title) view.show(end - FIRST_STEPS * data.step, end);
    else view.show(view.from + shift, view.to + shift);
  }
}
