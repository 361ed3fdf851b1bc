import { type nearestWindow, WINDOW } from '../../../../kernels/ts/nearest-window.js';
import { medianBetween } from '../../../../math/statistics.js';
import { Gauge, type GaugeSettings } from './gauge.js';
import { History, type Layout, remainder } from './layout.js';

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
  readonly source: History;
  /** The values that the source must hold for a reading. */
  readonly needs: number;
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
    if (remainder(rows, this.stride) !== 0) return;
    this.means.append(state, state[this.#sum] / this.stride);
    state[this.#sum] = 0;
  }
}

function watch(
  layout: Layout,
  settings: GaugeSettings,
  parts: Omit<Watch, 'gauge' | 'strength'>,
): Watch {
  const { kind, source, needs, reach, measure } = parts;
  return {
    kind,
    source,
    needs,
    reach,
    measure,
    gauge: new Gauge(layout, settings),
    strength: layout.take(),
  };
}

/** Is the series somewhere it has not been? */
export function levelWatch(layout: Layout, source: History, settings: GaugeSettings): Watch {
  const { span } = settings;
  const measure = (state: Float64Array): number => {
    const end = source.end(state);
    return medianBetween(state, end - span, end);
  };
  return watch(layout, settings, { kind: 'level', source, needs: span, reach: 3 * span, measure });
}

/** Has it moved further than it usually does in so few rows? */
export function stepWatch(layout: Layout, source: History, settings: GaugeSettings): Watch {
  const { span } = settings;
  const reach = span * (span < 16 ? 4 : 3);
  const measure = (state: Float64Array): number => {
    const end = source.end(state);
    return medianBetween(state, end - span, end) - medianBetween(state, end - reach, end - span);
  };
  return watch(layout, settings, { kind: 'step', source, needs: reach, reach, measure });
}

/** Is it rougher or smoother than usual? The root makes the readings nearly symmetric. */
export function spreadWatch(layout: Layout, source: History, settings: GaugeSettings): Watch {
  const { span } = settings;
  const measure = (state: Float64Array): number => {
    const end = source.end(state);
    let sum = 0;
    let count = 0;
    let largest = 0;
    let second = 0;
    for (let i = end - span; i < end; i++) {
      const move = Math.abs(state[i] - state[i - 1]);
      if (Number.isNaN(move)) continue;
      sum += move;
      second = Math.max(second, Math.min(move, largest));
      largest = Math.max(largest, move);
      count++;
    }
    // The two moves of one spike are no roughness.
    return count > span / 2
      ? Math.sqrt(Math.max(0, sum - largest - second) / (count - 2))
      : Number.NaN;
  };
  return watch(layout, settings, {
    kind: 'spread',
    source,
    needs: span + 1,
    reach: span + 1,
    measure,
  });
}

/** Has anything like the latest stretch happened before? */
export function shapeWatch(layout: Layout, { stride, means: source }: Pool, gate: number): Watch {
  const span = WINDOW * stride;
  const measure = (state: Float64Array, kernels: StreamKernels): number => {
    const end = source.end(state);
    const squares = kernels.nearestWindow(state, end - source.length(state), end);
    return Math.sqrt(Math.sqrt(squares / WINDOW));
  };
  const settings = { span, hop: Math.max(4, 2 * stride), gate, highOnly: true };
  return watch(layout, settings, {
    kind: 'shape',
    source,
    needs: 3 * WINDOW,
    reach: 2 * span,
    measure,
  });
}
