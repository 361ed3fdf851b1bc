// Turns each kind of OpenTelemetry point into observations.
import type { AlerterHooks, Summary, WeightedHandle } from '../../alerts/hooks.js';
import { formatDuration } from '../../time/duration.js';
import {
  type ExplicitHistogram,
  type ExponentialHistogram,
  gain,
  readHistogram,
  summarize,
} from './histogram.js';
import { POINT_TYPE, TEMPORALITY } from './sdk.js';
import { type Stream, Streams } from './streams.js';
import type { OtelAttributes, OtelMetric, OtelTime } from './types.js';

/** With this many observations, one bin that holds them all is the fault of the bounds. */
const CROWDED_BIN = 100;

/** A point with its times in milliseconds. */
interface Point {
  name: string;
  stream: Stream;
  isDelta: boolean;
  /** Whether it reads a total that something else keeps, from long before this process perhaps. */
  isObserved: boolean;
  start: number;
  end: number;
}

function milliseconds([seconds, nanoseconds]: OtelTime): number {
  return 1000 * seconds + nanoseconds / 1e6;
}

export class PointRecorder {
  readonly #hooks: AlerterHooks;
  readonly #streams = new Streams();
  /** When the first and the latest two exports were collected. */
  #first = Number.NaN;
  #previous = Number.NaN;
  #latest = Number.NaN;

  constructor(hooks: AlerterHooks) {
    this.#hooks = hooks;
  }

  add(metric: OtelMetric, source: string, resource: OtelAttributes): void {
    const { name, type } = metric.descriptor;
    const isObserved = type === 'OBSERVABLE_COUNTER';
    const isDelta = metric.aggregationTemporality === TEMPORALITY.delta;
    for (const { attributes, startTime, endTime, value } of metric.dataPoints) {
      const stream = this.#streams.of(source, name, { ...resource, ...attributes });
      const point = {
        name,
        stream,
        isDelta,
        isObserved,
        start: milliseconds(startTime),
        end: milliseconds(endTime),
      };
      this.#noteExport(point.end);
      if (attributes['otel.metric.overflow'] === true) {
        const message = `${name} has more series than the OpenTelemetry SDK's limit, which merges the rest under the label otel.metric.overflow. Drop an attribute with a view, or raise cardinalityLimits`;
        this.#hooks.warn({ code: 'OTEL_OVERFLOW', message });
      }
      if (typeof value !== 'number') this.#addHistogram(point, value as ExplicitHistogram);
      else if (metric.dataPointType === POINT_TYPE.gauge) this.#addLevel(point, value);
      else if (metric.isMonotonic) this.#addCounter(point, value);
      else this.#addLevel(point, isDelta ? stream.total + value : value);
      stream.start = point.start;
      stream.end = point.end;
    }
  }

  #noteExport(time: number): void {
    if (Number.isNaN(this.#first)) this.#first = time;
    if (time === this.#latest) return;
    this.#previous = this.#latest;
    this.#latest = time;
  }

  #addLevel({ name, stream, end }: Point, level: number): void {
    if (Number.isFinite(level)) stream.total = level;
    // A gauge that has no reading says NaN.
    if (!Number.isNaN(level)) this.#hooks.series(name, stream.labels).record(level, end);
  }

  /** The first total of a stream that began before we listened was gained at no known time. */
  #isBaseline({ stream, isDelta, isObserved, start }: Point): boolean {
    const since = this.#previous || this.#first - this.#hooks.step;
    return Number.isNaN(stream.end) && (isObserved || (!isDelta && start < since));
  }

  /** Whether a cumulative point goes on from the stream's last. */
  #continues({ stream, isDelta, start }: Point): boolean {
    return !isDelta && start < stream.end + 1 && start - stream.start < 1;
  }

  #addCounter(point: Point, value: number): void {
    const { name, stream, isDelta } = point;
    if (!Number.isFinite(value)) return;
    const continues = this.#continues(point) && value >= stream.total;
    const increase = continues ? value - stream.total : value;
    stream.total = isDelta ? stream.total + value : value;
    this.#addIncrease(name, point, increase);
  }

  #addIncrease(name: string, point: Point, increase: number): void {
    const handle = this.#hooks.series(name, point.stream.labels, 'sum');
    if (handle.measure === 'counter') handle.record(point.stream.total, point.end);
    else if (this.#isBaseline(point)) return;
    // A cumulative stream repeats its total when nothing has happened, which must count as silence.
    else if (increase === 0 && point.stream.total > 0) return;
    else if (handle.measure !== 'sum') handle.record(increase, point.end);
    else for (const [time, share] of this.#shares(point)) handle.record(share * increase, time);
  }

  #addHistogram(point: Point, value: ExplicitHistogram | ExponentialHistogram): void {
    const { name, stream, isDelta } = point;
    const whole = readHistogram(value);
    const before = this.#continues(point) ? stream.histogram : undefined;
    const histogram = (before && gain(before, whole)) ?? whole;
    stream.histogram = isDelta ? undefined : whole;
    stream.total = isDelta ? stream.total + whole.count : whole.count;
    this.#addIncrease(`${name}.count`, point, histogram.count);
    if (histogram.count === 0 || this.#isBaseline(point)) return;

    const handle = this.#hooks.series(name, stream.labels, 'p95');
    const [bin, ...others] = histogram.bins;
    const isCrowded = 'buckets' in value && others.length === 0 && histogram.count >= CROWDED_BIN;
    if (isCrowded && handle.measure?.startsWith('p') && whole.min !== whole.max) {
      const message = `All values of ${name} fall in the bucket from ${bin.low} to ${bin.high}, so its percentiles say little. Give it finer bounds, or make it an exponential histogram`;
      this.#hooks.warn({ code: 'OTEL_COARSE_BUCKETS', message });
    }
    this.#addSummary(handle, point, summarize(histogram));
  }

  #addSummary(handle: WeightedHandle, point: Point, summary: Summary): void {
    if (handle.measure !== 'sum' && handle.measure !== 'count') {
      handle.recordSummary(summary, point.end);
      return;
    }
    const mean = summary.sum / summary.count;
    for (const [time, share] of this.#shares(point)) {
      handle.recordMany(mean, share * summary.count, time);
    }
  }

  /**
   * How an increase is shared among buckets. Exports are out of phase with them, so counting each
   * where it ends would give one bucket two and the next none. It is spread over the time that it
   * covers, and on the wall clock moved later by as much as keeps it out of closed buckets.
   */
  #shares(point: Point): [time: number, share: number][] {
    const { step, delay, clock } = this.#hooks;
    const { stream, isDelta, end } = point;
    const start = isDelta || !this.#continues(point) ? point.start : stream.end;
    let span = end - start;
    if (span > 1.5 * step) {
      const message = `Metrics came ${formatDuration(span)} after the last, and the alerter's step is ${formatDuration(step)}. Set exportIntervalMillis to the step or less`;
      this.#hooks.warn({ code: 'OTEL_SLOW_EXPORTS', message });
    }
    if (!(span > 0)) return [[end, 1]];
    // The alerter takes no time that is over two steps ahead.
    if (clock === 'wall') span = Math.min(span, 2 * step);
    const until = clock === 'wall' ? end + Math.max(0, span - delay / 2) : end;
    const shares: [number, number][] = [];
    for (let from = until - span; from < until; ) {
      const to = Math.min(until, (Math.floor(from / step) + 1) * step);
      shares.push([from, (to - from) / span]);
      from = to;
    }
    return shares;
  }
}
