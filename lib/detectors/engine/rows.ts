import type { Span } from '../../core/details.js';
import type { DetectedEvent } from '../../core/detection.js';
import { firstRows, type Timeline } from '../../time/timeline.js';
import type { Finding } from '../method.js';

/** Turns a method's positions into the caller's rows and times. */
export class RowMap {
  readonly #first: Int32Array | undefined;
  readonly #last: Int32Array | undefined;
  readonly #times: Float64Array | undefined;

  constructor(timeline: Timeline, times: Float64Array | undefined) {
    this.#times = times;
    if (!timeline.positions) return;
    const last = new Int32Array(timeline.length).fill(-1);
    timeline.positions.forEach((position, row) => {
      if (position >= 0) last[position] = row;
    });
    this.#first = firstRows(timeline);
    this.#last = last;
  }

  /** The smallest stretch of rows that holds these positions. */
  span({ start, end }: Span): Span {
    const first = this.#first;
    const last = this.#last;
    if (!first || !last) return { start, end };
    const span = { start: this.#row(start), end: this.#row(start) };
    for (let position = start; position <= end; position++) {
      if (first[position] < 0) continue;
      span.start = Math.min(span.start, first[position]);
      span.end = Math.max(span.end, last[position]);
    }
    return span;
  }

  event(finding: Finding): DetectedEvent {
    const times = this.#times;
    if (!this.#first && !times) return finding;
    const opening = this.#row(finding.start);
    const event: DetectedEvent = { ...finding, ...this.span(finding) };
    // Whatever the order of the rows, a change point starts where its new regime does.
    if (event.kind === 'change-point') event.start = opening;
    event.peak = Math.min(Math.max(this.#row(finding.peak), event.start), event.end);
    if (times) event.time ??= times[opening];
    return event;
  }

  /** The row at a position, or the next one after a gap. The last position always has a row. */
  #row(position: number): number {
    const first = this.#first;
    if (!first) return position;
    let at = position;
    while (first[at] < 0) at++;
    return first[at];
  }
}
