// Accepts a lasting change as the new level, in a way that can be taken back.
import {
  cushionOf,
  DEPARTURE as D,
  FIELD as F,
  type Records,
} from '../../../kernels/ts/metric-state.js';
import { WEEK } from '../../../time/duration.js';

/** Below this factor the series has lost its shape, as in an outage, and the slots are kept as they are. */
const COLLAPSE = 0.1;
/** A factor of 0 could not be undone. */
const LEAST_FACTOR = 1e-4;

/** Adds a point to the regression of a departure's values on the profile. Later points count more. */
export function trackLevel(s: Float64Array, at: number, value: number, profile: number): void {
  const departure = at + F.departure;
  const weight = 2 / (s[departure + D.points] + 1);
  const [valueOff, profileOff] = [
    value - s[departure + D.value],
    profile - s[departure + D.profile],
  ];
  s[departure + D.value] += weight * valueOff;
  s[departure + D.profile] += weight * profileOff;
  const keep = 1 - weight;
  s[departure + D.variance] = keep * (s[departure + D.variance] + weight * profileOff * profileOff);
  s[departure + D.covariance] =
    keep * (s[departure + D.covariance] + weight * profileOff * valueOff);
}

/** Moves the profile by `shift + factor * profile`, and the latest residuals with it. */
function rescale(s: Float64Array, at: number, shift: number, factor: number): void {
  const profile = shift + factor * s[at + F.lastProfile];
  s[at + F.base] = shift + factor * s[at + F.base];
  s[at + F.gain] *= factor;
  s[at + F.drift] = 0;
  s[at + F.lastProfile] = profile;
  s[at + F.lastResidual] = s[at + F.localResidual] = s[at + F.lastValue] - profile;
  s[at + F.calmResidual] = 0;
}

/** Fits the profile to the departure: in proportion, unless the data show another shape. */
export function adoptLevel({ doubles: s, bytes }: Records, at: number): void {
  const departure = at + F.departure;
  const [value, profile] = [s[departure + D.value], s[departure + D.profile]];
  const isProportional = !bytes[8 * at + F.signed] && profile > cushionOf(s, at);
  const plain = isProportional ? value / profile : 1;
  const variance = s[departure + D.variance];
  const slope = s[departure + D.covariance] / variance;
  // The regression is believed only where it fits better by more than the noise.
  const noise = s[at + F.noise] * s[at + F.size];
  const isSloped = Math.abs(slope - plain) * Math.sqrt(variance) > noise * Math.max(1, plain);
  const factor = Math.max(LEAST_FACTOR, isSloped && variance > noise * noise ? slope : plain);
  s[at + F.formerBase] = s[at + F.base];
  s[at + F.formerGain] = s[at + F.gain];
  s[at + F.formerUntil] = s[at + F.count] + WEEK / s[at + F.step];
  bytes[8 * at + F.resting] = factor < COLLAPSE ? 1 : 0;
  if (isProportional && factor >= COLLAPSE) s[at + F.magnitude] *= value / profile;
  rescale(s, at, value - factor * profile, factor);
}

/** How far the level before the last change is from today's, at the latest point. 0 after a week. */
export function distanceToFormerLevel(s: Float64Array, at: number): number {
  if (!(s[at + F.count] < s[at + F.formerUntil])) return 0;
  const slotValue = (s[at + F.lastProfile] - s[at + F.base]) / s[at + F.gain];
  return s[at + F.formerBase] + s[at + F.formerGain] * slotValue - s[at + F.lastProfile];
}

export function restoreFormerLevel({ doubles: s, bytes }: Records, at: number): void {
  const factor = s[at + F.formerGain] / s[at + F.gain];
  rescale(s, at, s[at + F.formerBase] - factor * s[at + F.base], factor);
  s[at + F.formerUntil] = 0;
  bytes[8 * at + F.resting] = 0;
}
