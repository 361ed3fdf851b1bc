import { createAlerter } from 'oddbeat/alerts';
import { hooksOf } from '../../lib/alerts/hooks.js';
import { Random } from '../../lib/core/random.js';

export const MINUTE = 60_000;
export const HOUR = 60;
export const DAY = 1440;
export const WEEK = 7 * DAY;
/** A Monday. */
export const START = Date.UTC(2026, 0, 5);

export const at = (minute) => START + minute * MINUTE;
export const minuteOf = (time) => (time - START) / MINUTE;
export const between = (minute, from, to) => minute >= from && minute < to;

/** Standard normal noise that depends only on its arguments, so that a run can be repeated in parts. */
export function wobble(minute, series = 0) {
  return new Random((minute + 1e6) * 1009 + series).normal();
}

/** An alerter on the data clock, with what it has told so far. */
export function open(options = {}, create = createAlerter) {
  const notices = [];
  const warnings = [];
  const alerter = create({
    clock: 'data',
    onNotice: (notice) => notices.push(notice),
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  return { alerter, notices, warnings };
}

/** Calls `feed` for each minute, and closes its bucket. */
export function play(alerter, from, to, feed = () => {}) {
  for (let minute = from; minute < to; minute++) {
    feed(minute, at(minute));
    alerter.advance(at(minute + 1));
  }
}

/** Teaches a series the days before minute 0. */
export function warm(alerter, name, labels, valueAt, days = 3) {
  const minutes = Array.from({ length: days * DAY }, (_, i) => i - days * DAY);
  return alerter.backfill(name, labels, { values: minutes.map(valueAt), times: minutes.map(at) });
}

/** The minute and value of each bucket that is judged from now on. */
export function watchBuckets(alerter) {
  const buckets = [];
  hooksOf(alerter).listen({
    onBucket: ({ time, value }) => buckets.push([minuteOf(time), value]),
  });
  return buckets;
}

/** The openings and ends, as 'opened deviation 31', with the minute at which each was told. */
export function story(notices) {
  return notices
    .filter(({ change }) => change !== 'updated')
    .map(({ change, time, incident }) => `${change} ${incident.kind} ${minuteOf(time)}`);
}

export const changes = (notices) => story(notices).map((line) => line.replace(/ \S+$/, ''));
