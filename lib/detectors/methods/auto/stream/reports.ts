// What a stream of `auto` reports, and in which words.
import type { EventKind } from '../../../../core/detection.js';
import { countOf } from '../../../../core/text.js';
import { formatDuration } from '../../../../time/duration.js';
import type { Finding } from '../../../method.js';
import { scoreOf } from '../scores.js';
import { stepOf } from './core.js';
import { DEPARTURE, LEVEL, SHIFT, SPREAD, STUCK } from './reading.js';
import { AUTO, isOnClock, RECENT, recentAt } from './state.js';

/** An incident whose kind is known, at the rows of its series. */
export interface Report {
  readonly cause: number;
  readonly start: number;
  readonly end: number;
  readonly peak: number;
  readonly strength: number;
  /** The distance from what was expected; for a change of spread, the ratio of new to old. */
  readonly size: number;
  readonly noise: number;
  readonly value: number;
}

export function kindOf(cause: number): EventKind {
  if (cause === SHIFT) return 'change-point';
  return cause === SPREAD ? 'volatility' : 'anomaly';
}

function rounded(value: number): string {
  return value < 9.95 ? value.toFixed(1) : value.toFixed(0);
}

/** Sizes are given against the noise, so that the words do not depend on the unit. */
function reasonOf({ cause, start, end, size, noise }: Report, span: string): string {
  const times = Math.abs(size) / noise;
  const amount = times >= 1 && times < 1000 ? `, ${rounded(times)} times the usual noise` : '';
  switch (cause) {
    case DEPARTURE: {
      const what = end > start ? span : size > 0 ? 'spike' : 'dip';
      return `${what} ${size > 0 ? 'above' : 'below'} the expected value${amount}`;
    }
    case LEVEL:
      return `unusually ${size > 0 ? 'high' : 'low'}${amount}`;
    case SHIFT:
      return `level shifted ${size > 0 ? 'up' : 'down'}${amount}`;
    case SPREAD: {
      const factor = Math.max(size, 1 / size);
      return `noise ${size > 1 ? 'grew' : 'shrank'}${factor < 100 ? ` by a factor of ${rounded(factor)}` : ''}`;
    }
    case STUCK:
      return `stuck at one value for ${span}`;
    default:
      return `unusual shape over about ${span}`;
  }
}

/** The event of a report that is made on the latest row, which is at `position`. */
export function toFinding(s: Float64Array, at: number, report: Report, position: number): Finding {
  const { cause, size, value } = report;
  const row = s[at + AUTO.rows] - 1;
  // The times of earlier rows are gone.
  const [start, end, peak] = [report.start, report.end, report.peak].map((of) =>
    Math.max(of, row + 1 - RECENT),
  );
  const rows = report.end - report.start + 1;
  const span = isOnClock(s, at) ? formatDuration(rows * stepOf(s, at)) : countOf(rows, 'row');
  const finding: Finding = {
    kind: kindOf(cause),
    start: start - row + position,
    end: end - row + position,
    peak: peak - row + position,
    score: scoreOf(report.strength),
    reason: reasonOf(report, span),
    time: s[recentAt(at, start) + 1],
    at: position,
  };
  if (cause !== DEPARTURE && cause !== LEVEL && cause !== SHIFT) return finding;
  return { ...finding, direction: size > 0 ? 'up' : 'down', value, expected: value - size };
}
