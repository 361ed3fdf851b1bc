// Accepts a lasting change as the new level, in a way that can be taken back.
import { cushionOf, FIELD as F, type Records } from '../../../kernels/ts/metric-state.js';
import { WEEK } from '../../../time/duration.js';

/** A level of 0 would erase the shape of the day. */
const LEAST_FACTOR = 0.02;

/** Moves the profile by `change` at the latest point: in proportion, unless it can be negative. */
export function adoptLevel({ doubles: s, bytes }: Records, at: number, change: number): void {
  s[at + F.formerBase] = s[at + F.base];
  s[at + F.formerGain] = s[at + F.gain];
  s[at + F.formerUntil] = s[at + F.count] + WEEK / s[at + F.step];
  s[at + F.drift] = 0;
  if (bytes[8 * at + F.signed]) {
    s[at + F.base] += change;
    return;
  }
  const factor = Math.max(LEAST_FACTOR, 1 + change / s[at + F.size]);
  // The cushion lets a series that was 0 rise. In a fall it would push the nights below 0.
  const pivot = factor > 1 ? cushionOf(s, at) : 0;
  const profile = Math.max(s[at + F.lastProfile], Number.MIN_VALUE);
  const scale = factor > 1 ? factor : Math.max(LEAST_FACTOR, 1 + change / profile);
  s[at + F.base] = (s[at + F.base] + pivot) * scale - pivot;
  s[at + F.gain] *= scale;
  s[at + F.magnitude] *= scale;
}

/** How far the level before the last change is from today's, at the latest point. 0 after a week. */
export function distanceToFormerLevel(s: Float64Array, at: number): number {
  if (!(s[at + F.count] < s[at + F.formerUntil])) return 0;
  const slotValue = (s[at + F.lastProfile] - s[at + F.base]) / s[at + F.gain];
  return s[at + F.formerBase] + s[at + F.formerGain] * slotValue - s[at + F.lastProfile];
}

export function restoreFormerLevel(s: Float64Array, at: number): void {
  s[at + F.magnitude] *= s[at + F.formerGain] / s[at + F.gain];
  s[at + F.base] = s[at + F.formerBase];
  s[at + F.gain] = s[at + F.formerGain];
  s[at + F.drift] = 0;
  s[at + F.formerUntil] = 0;
}
