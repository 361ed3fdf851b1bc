// How a clock starts and resumes. Whatever the alerter did not see in full is missing data.
import type { AlerterState } from './state.js';

/** A restart that takes less than this share of a step leaves its bucket full enough. */
const BLINK = 0.01;

function startAt(state: AlerterState, from: number, seenFrom: number): void {
  state.clock.next = state.bucketOf(from);
  const begin = state.clock.next * state.settings.step;
  state.blackouts.addGap({ match: '*', from: begin, until: seenFrom });
}

/** A restored clock still has the time at which it was saved. */
export function startWallClock(state: AlerterState, now: number): void {
  const { clock, settings, blackouts } = state;
  if (!(clock.next * settings.step <= now)) startAt(state, now - settings.delay, now);
  else if (now - clock.now > BLINK * settings.step) {
    blackouts.addGap({ match: '*', from: clock.now, until: now });
  }
  clock.now = now;
}

/** At the first `advance`, which is to `time`. */
export function startDataClock(state: AlerterState, time: number): void {
  const { earliest } = state.clock;
  startAt(state, Math.min(earliest, time - state.settings.delay), Math.min(earliest, time));
}

/**
 * At the first `advance` after a restore. If the caller has passed over whole buckets, with no
 * observation and no `advance`, it was down for that long.
 */
export function resumeDataClock(
  state: AlerterState,
  time: number,
  savedBuckets: ReadonlySet<number>,
): void {
  const { clock, settings, blackouts } = state;
  const back = Math.min(clock.earliest, time);
  let last = -Infinity;
  for (const bucket of savedBuckets)
    if (bucket * settings.step < back) last = Math.max(last, bucket);
  const firstUnseen = Math.max(Math.ceil(clock.now / settings.step), last + 1);
  if (state.bucketOf(Math.min(clock.earliest, time - settings.step)) <= firstUnseen) return;
  blackouts.addGap({ match: '*', from: Math.max(clock.now, last * settings.step), until: back });
}
