// What a stream of `auto` reports, and in which words.
import type { DetectedEvent, EventKind } from '../../../core/detection.js';
import { scoreOf } from './scores.js';

export { scoreOf };

/** A level that comes back within so many rows is one incident, not two change points. */
export const LONGEST_EXCURSION = 64;

/** An incident in one column. Strength 1 is the threshold at the default sensitivity. */
export interface Finding {
  kind: EventKind;
  start: number;
  end: number;
  peak: number;
  strength: number;
  reason: string;
}

export function stretch(
  kind: EventKind,
  start: number,
  end: number,
  strength: number,
  reason: string,
): Finding {
  return { kind, start, end, peak: start, strength, reason };
}

/** `columns` are those responsible, the most responsible first. */
export function toEvent(
  { kind, start, end, peak, strength, reason }: Finding,
  columns?: string[],
): DetectedEvent {
  const event = { kind, start, end, peak, score: scoreOf(strength), reason };
  return columns ? { ...event, column: columns[0], columns } : event;
}

/** Whether the change `later` takes back most of `earlier`, and not much more. */
export function undoes(later: number, earlier: number): boolean {
  return Math.abs(later + earlier) < 0.5 * Math.max(Math.abs(later), Math.abs(earlier));
}

function rounded(value: number): string {
  return value < 9.95 ? value.toFixed(1) : value.toFixed(0);
}

/** Sizes are given against the noise, so that the words do not depend on the unit. */
function timesNoise(size: number, noise: number): string {
  const ratio = Math.abs(size) / noise;
  return ratio < 1000 ? `, ${rounded(ratio)} times the usual noise` : '';
}

export const reasons = {
  excursion(size: number, noise: number, rows: number): string {
    const what = rows > 1 ? `${rows} rows` : size > 0 ? 'spike' : 'dip';
    return `${what} ${size > 0 ? 'above' : 'below'} the expected value${timesNoise(size, noise)}`;
  },
  swing(size: number, noise: number): string {
    return `sudden ${size > 0 ? 'rise' : 'fall'} that did not last${timesNoise(size, noise)}`;
  },
  shift(size: number, noise: number): string {
    return `level shifted ${size > 0 ? 'up' : 'down'}${timesNoise(size, noise)}`;
  },
  trend(change: number): string {
    return `trend turned ${change > 0 ? 'upward' : 'downward'}`;
  },
  spread(ratio: number): string {
    const factor = Math.max(ratio, 1 / ratio);
    const amount = factor < 100 ? ` by a factor of ${rounded(factor)}` : '';
    return `noise ${ratio > 1 ? 'grew' : 'shrank'}${amount}`;
  },
  level(high: boolean, rows: number): string {
    return `unusually ${high ? 'high' : 'low'} for about ${rows} rows`;
  },
  stuck(rows: number): string {
    return `stuck at one value for ${rows} rows`;
  },
  shape(rows: number): string {
    return `unusual shape over about ${rows} rows`;
  },
  relation(): string {
    return 'out of line with the other columns';
  },
};
