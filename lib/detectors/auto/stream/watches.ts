import { type nearestWindow, WINDOW } from '../../../kernels/ts/nearest-window.js';
import { medianBetween } from '../order.js';
import { Gauge, type GaugeSettings } from './gauge.js';
import { History, type Layout } from './layout.js';

export interface StreamKernels {
  nearestWindow: typeof nearestWindow;
}

export type WatchKind = 'level' | 'step' | 'spread' | 'shape';

/** A statistic of the latest rows, and the gauge that judges it. */
export interface Watch {
  readonly kind: WatchKind;
  readonly gauge: Gauge;
  /** The rows for which an incident goes on showing in the readings. */
  readonly reach: number;
  /** The rows that must have passed before the first reading. */
  readonly delay: number;
  /** Where the state keeps the strength of the last reading. */
  readonly strength: number;
  measure(state: Float64Array, kernels: StreamKernels): number;
}

/** The series at a coarser step: the means of consecutive groups of rows. */
export class Pool {
  readonly stride: number;
  readonly means: History;
  readonly #sum: number;

  constructor(layout: Layout, stride: number, capacity: number) {
    this.stride = stride;
    this.means = new History(layout, capacity);
    this.#sum = layout.take();
  }

  /** `rows` counts this row. */
  add(state: Float64Array, value: number, rows: number): void {
    state[this.#sum] += value;
    if (rows % this.stride !== 0) return;
    this.means.append(state, state[this.#sum] / this.stride);
    state[this.#sum] = 0;
  }
}

function watch(
  layout: Layout,
  kind: WatchKind,
  settings: GaugeSettings & { reach?: number; delay?: number },
  measure: Watch['measure'],
): Watch {
  const { reach = settings.span, delay = reach } = settings;
  return {
    kind,
    gauge: new Gauge(layout, settings),
    reach,
    delay,
    strength: layout.take(),
    measure,
  };
}

/** Is the series somewhere it has not been? */
export function levelWatch(layout: Layout, values: History, settings: GaugeSettings): Watch {
  return watch(
    layout,
    'level',
    { ...settings, reach: 3 * settings.span, delay: settings.span },
    (state) => {
      const end = values.end(state);
      return medianBetween(state, end - settings.span, end);
    },
  );
}

/** Has it moved further than it usually does in so few rows? */
export function stepWatch(layout: Layout, adjusted: History, settings: GaugeSettings): Watch {
  const reach = settings.span * (settings.span < 16 ? 4 : 3);
  return watch(layout, 'step', { ...settings, reach }, (state) => {
    const end = adjusted.end(state);
    const split = end - settings.span;
    return medianBetween(state, split, end) - medianBetween(state, end - reach, split);
  });
}

/** Is it rougher or smoother than usual? The root makes the readings nearly symmetric. */
export function spreadWatch(layout: Layout, adjusted: History, settings: GaugeSettings): Watch {
  return watch(layout, 'spread', { ...settings, reach: settings.span + 1 }, (state) => {
    const end = adjusted.end(state);
    let sum = 0;
    let count = 0;
    for (let i = end - settings.span; i < end; i++) {
      const move = Math.abs(state[i] - state[i - 1]);
      if (Number.isNaN(move)) continue;
      sum += move;
      count++;
    }
    return Math.sqrt(sum / count);
  });
}

/** Has anything like the latest stretch happened before? */
export function shapeWatch(layout: Layout, { stride, means }: Pool, gate: number): Watch {
  const span = WINDOW * stride;
  const settings = {
    span,
    hop: Math.max(4, 2 * stride),
    gate,
    highOnly: true,
    reach: 2 * span,
    delay: 3 * span,
  };
  return watch(layout, 'shape', settings, (state, kernels) => {
    const end = means.end(state);
    const squares = kernels.nearestWindow(state, end - means.length(state), end);
    return Math.sqrt(Math.sqrt(squares / WINDOW));
  });
}
