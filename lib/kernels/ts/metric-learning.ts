// What `metric` learns from a point once it is scored.

import { HOUR, hourOf, LEARNING_CLIP, P, p } from './metric-point.js';
import { addToVisit } from './metric-seasons.js';
import {
  clamp,
  FIELD as F,
  max,
  min,
  narrow,
  type Records,
  VISIT as V,
  WARM_UP,
} from './metric-state.js';

/** From this score on the drift might be learning an incident, and slows down. */
const SUSPECT = 0.6;
const SLOWED = 0.25;

/** Each hour's factor on the noise is pulled a quarter of the way to 1. */
function followHour(floats: Float32Array, index: number, ratio: number, rate: number): void {
  const factor = 1 + floats[index];
  floats[index] = narrow(floats[index] + rate * (0.25 + 0.75 * min(4 * factor, ratio) - factor));
}

/** Whether the point says nothing of usual hours: the series is idle, or this is a first weekend. */
function isUnlikeOtherDays({ doubles: s, bytes }: Records, at: number): boolean {
  if (!bytes[8 * at + F.familiar]) return false;
  if (!bytes[8 * at + F.signed] && max(p[P.value], p[P.baseline]) < 0.05 * s[at + F.magnitude])
    return true;
  const isNew = bytes[8 * at + F.newWeekSlot] !== 0 && s[at + F.slack] > 0;
  return isNew && Math.abs(p[P.error]) > LEARNING_CLIP * p[P.deviation];
}

function learnNoise(records: Records, at: number, isDeparted: boolean): void {
  const { doubles: s, floats, bytes } = records;
  const count = s[at + F.count];
  const step = s[at + F.step];
  const noise = s[at + F.noise];
  const jumpNoise = s[at + F.jumpNoise];
  const isFree = count <= WARM_UP || noise === 0;
  const most = bytes[8 * at + F.signed] ? 1e100 : 2;
  const off = Math.abs(p[P.residual]);
  const jumped = Math.abs(p[P.jumpChange]);
  const seen = min(most, (isFree ? off : min(off, LEARNING_CLIP * p[P.deviation])) / p[P.size]);
  const clippedJump = isFree ? jumped : min(jumped, LEARNING_CLIP * p[P.jumpDeviation]);
  const seenJump = min(most, clippedJump / p[P.jumpSize]);
  const pace = isDeparted ? SLOWED : 1;
  if (bytes[8 * at + F.familiar] && noise > 0 && jumpNoise > 0) {
    const rate = min(step * (1 / (8 * HOUR)), 0.04);
    followHour(floats, hourOf(records, at), seen / noise, pace * rate);
    followHour(floats, hourOf(records, at) + 1, seenJump / jumpNoise, pace * rate);
  }
  const rate = max(1 / (count - 1), min(step * (1 / (24 * HOUR)), 0.02));
  s[at + F.noise] += pace * rate * (seen - noise);
  s[at + F.jumpNoise] += pace * rate * (seenJump - jumpNoise);
}

export function learn(records: Records, at: number, isDeparted: boolean): void {
  const { doubles: s, bytes } = records;
  const isFamiliar = bytes[8 * at + F.familiar] !== 0;
  const gain = s[at + F.gain];
  const perDay = 1 / (gain * s[at + F.day + V.unit]);
  const perWeek = 1 / (gain * s[at + F.week + V.unit]);
  const lift = p[P.baseline] - p[P.profile];
  addToVisit(s, at + F.day, p[P.error] * perDay, (lift + gain * p[P.weekly]) * perDay);
  if (isFamiliar) {
    const added = lift + gain * s[at + F.shrunk];
    addToVisit(
      s,
      at + F.week,
      (bytes[8 * at + F.newWeekSlot] ? p[P.error] : p[P.unexplained]) * perWeek,
      added * perWeek,
    );
  }
  const count = s[at + F.count];
  if (count === 1) return;

  const step = s[at + F.step];
  const share = 1 / (count - 1);
  const isScored = count > WARM_UP;
  const isUnlike = isUnlikeOtherDays(records, at);
  // A value that repeats says nothing of the noise, unless it is a count.
  const isTelling = p[P.value] !== s[at + F.lastValue] || s[at + F.quantum] > 0;
  if (isTelling && !isUnlike) learnNoise(records, at, isDeparted);
  // Incidents count here, for two months: a series with large ones is not paged for small ones.
  const stepRate = max(share, min(step * (1 / (1440 * HOUR)), 0.0025));
  // But no one step more than doubles the variance.
  const stepSize = min(
    Math.abs(p[P.stepChange]) * p[P.gap],
    isScored ? p[P.usualStep] / Math.sqrt(stepRate) : 1e100,
  );
  s[at + F.stepVariance] += stepRate * (stepSize * stepSize - s[at + F.stepVariance]);
  const magnitude = s[at + F.magnitude];
  const seen = min(Math.abs(p[P.value]), isScored ? 10 * magnitude + p[P.resolution] : 1e100);
  s[at + F.magnitude] += max(share, min(step * (1 / (72 * HOUR)), 0.05)) * (seen - magnitude);
  if (isUnlike || p[P.residual] !== p[P.error]) bytes[8 * at + F.dayDisturbed] = 1;
  if (isFamiliar && !isDeparted && !isUnlike) {
    const rate = min(step * (1 / (12 * HOUR)), 0.1) * (p[P.lastingScore] > SUSPECT ? SLOWED : 1);
    const limit = LEARNING_CLIP * p[P.deviation];
    // A quiet hour says less of the level.
    const size = bytes[8 * at + F.signed] ? s[at + F.size] : max(s[at + F.size], magnitude);
    s[at + F.drift] += (rate * clamp(p[P.residual], -limit, limit)) / size;
  }
}

export function remember(
  records: Records,
  at: number,
  isDeparted: boolean,
  isDayBreak: boolean,
): void {
  const { doubles: s, bytes } = records;
  const value = p[P.value];
  const residual = p[P.residual];
  const calm = s[at + F.calmResidual];
  const local = s[at + F.localResidual];
  const limit = 2 * LEARNING_CLIP * p[P.jumpDeviation];
  if (isDeparted) bytes[8 * at + F.dayDisturbed] = bytes[8 * at + F.weekDisturbed] = 1;
  else
    s[at + F.calmResidual] = isDayBreak
      ? residual
      : calm + 0.15 * clamp(residual - calm, -limit, limit);
  const change = Math.abs(value - s[at + F.lastValue]);
  const smallest = s[at + F.smallestChange];
  if (change > 0 && (smallest === 0 || change < smallest)) s[at + F.smallestChange] = change;
  s[at + F.localResidual] = isDayBreak ? residual : local + 0.5 * (residual - local);
  s[at + F.localValue] += 0.5 * (value - s[at + F.localValue]);
  s[at + F.lastValue] = value;
  s[at + F.lastResidual] = residual;
  s[at + F.lastProfile] = p[P.profile];
}
