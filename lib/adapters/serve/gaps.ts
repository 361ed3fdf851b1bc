import { formatDuration, MINUTE } from '../../time/duration.js';
import { type RangeSeries, type Steps, stepCount } from '../prometheus/client.js';

/** Prometheus repeats a series' last sample for this long, so a gap began up to this much earlier. */
const LOOKBACK = 5 * MINUTE;

export interface Gap {
  from: number;
  to: number;
}

/** The stretches of steps before `until` in which no series at all has a value. */
export function findGaps(series: readonly RangeSeries[], steps: Steps, until: number): Gap[] {
  const gaps: Gap[] = [];
  for (let index = 0; index < stepCount(steps); index++) {
    const time = steps.start + index * steps.step;
    if (time >= until) break;
    if (series.some(({ values }) => !Number.isNaN(values[index]))) continue;
    const last = gaps.at(-1);
    if (last?.to === time - steps.step) last.to = time;
    else gaps.push({ from: time, to: time });
  }
  return gaps;
}

/** Whether a gap spoils the result at `time` of a query that needs `settling` to get over one. */
export function isNearGap(gaps: readonly Gap[], time: number, settling: number): boolean {
  return gaps.some(
    ({ from, to }) => time >= from - Math.max(LOOKBACK, settling) && time <= to + settling,
  );
}

export function describeGaps(gaps: readonly Gap[], step: number): string {
  const length = formatDuration(gaps.reduce((sum, { from, to }) => sum + to - from + step, 0));
  const since = new Date(gaps[0].from).toISOString();
  return `No series has a sample for ${length}, first at ${since}. That counts as missing data.`;
}
