import { countOf, formatNumber } from '../../../core/text.js';
import { DRIFT, WINDOW } from '../../../kernels/ts/metric-state.js';
import { DAY, formatDuration } from '../../../time/duration.js';
import { windowLength } from './cadence.js';
import type { Alarm } from './departures.js';

const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

/** What is known of the time of an alarm. `wall` is NaN where the points have no times. */
export interface Moment {
  readonly wall: number;
  readonly step: number;
  readonly countsRows: boolean;
  readonly isRate: boolean;
}

function when({ wall, step }: Moment): string {
  const date = new Date(wall);
  if (Number.isNaN(date.getTime())) return '';
  const weekday = ` on ${WEEKDAYS[date.getUTCDay()]}`;
  return step >= DAY ? weekday : `${weekday} at ${date.toISOString().slice(-13, -8)}`;
}

/** Such as 'fell to 12 on Wednesday at 14:00, where 96 was expected'. */
export function reasonFor({ lane, direction, value, expected }: Alarm, moment: Moment): string {
  // Values near a ceiling, such as 99.97 and 99.99, differ only in their last digits.
  const closeness = Math.abs(expected) / Math.abs(value - expected);
  const digits = closeness > 10 ? Math.min(12, 2 + Math.ceil(Math.log10(closeness))) : 3;
  const unit = moment.isRate ? (moment.countsRows ? ' a row' : ' a second') : '';
  const now = `${formatNumber(value, digits)}${unit}${when(moment)}`;
  const usual = formatNumber(expected, digits);
  const isUp = direction === 'up';
  if (lane === DRIFT) return `has crept ${direction} to about ${now}, from ${usual} in past weeks`;
  if (lane < WINDOW) return `${isUp ? 'rose' : 'fell'} to ${now}, where ${usual} was expected`;
  const points = Math.round(windowLength(moment.step, lane - WINDOW));
  const span = moment.countsRows ? countOf(points, 'row') : formatDuration(points * moment.step);
  return `${isUp ? 'high' : 'low'} over the last ${span}: ${now}, where ${usual} was expected`;
}
