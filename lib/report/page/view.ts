import { lowerBound } from '../../core/search.js';
import { fullRange } from '../scales.js';

/** Points shown on each side of a short event. */
const CONTEXT_POINTS = 60;
const FEWEST_POINTS = 4;

/** The stretch of x that the charts of one section show. */
export class View extends EventTarget {
  from: number;
  to: number;
  /** After giving it other places, as a live chart does, call `show`. */
  x: Float64Array;

  constructor(x: Float64Array) {
    super();
    this.x = x;
    [this.from, this.to] = fullRange(x);
  }

  /** Keeps the width if it can, and stays within the series. */
  show(from: number, to: number): void {
    const [first, last] = fullRange(this.x);
    const narrowest = (FEWEST_POINTS * (last - first)) / Math.max(this.x.length, FEWEST_POINTS);
    const width = Math.min(Math.max(to - from, narrowest), last - first);
    this.from = Math.max(first, Math.min((from + to - width) / 2, last - width));
    this.to = this.from + width;
    this.dispatchEvent(new Event('change'));
  }

  reset(): void {
    this.show(...fullRange(this.x));
  }

  zoom(factor: number, centre = (this.from + this.to) / 2): void {
    this.show(centre - (centre - this.from) * factor, centre + (this.to - centre) * factor);
  }

  pan(share: number): void {
    const distance = share * (this.to - this.from);
    this.show(this.from + distance, this.to + distance);
  }

  goTo(from: number, to: number): void {
    const { x } = this;
    const [start, end] = [lowerBound(x, from), lowerBound(x, to)];
    const margin = Math.max(CONTEXT_POINTS, end - start);
    this.show(x[Math.max(0, start - margin)], x[Math.min(x.length - 1, end + margin)]);
  }

  nearest(place: number): number {
    const after = Math.min(lowerBound(this.x, place), this.x.length - 1);
    return after > 0 && place - this.x[after - 1] < this.x[after] - place ? after - 1 : after;
  }
}
