// How `metric` scores a point against what was expected.

import { HOUR, hourOf, P, p } from './metric-point.js';
import {
  clamp,
  DRIFT,
  FIELD as F,
  JUMP,
  LANES,
  max,
  min,
  minmod,
  narrow,
  POINT,
  type Records,
  STEP,
  VISIT as V,
  WINDOW,
  WINDOWS,
} from './metric-state.js';

/** The windows clip residuals at so many mean deviations. */
const WINDOW_CLIP = 5;
/** What earlier visits allow is not looked at for a residual within so many. */
const ORDINARY = 2.5;

const lanes = new Float64Array(LANES);
const allowances = new Float64Array(LANES);

/** Finds how far off the value may be, and how far off it is. */
export function measure(records: Records, at: number): void {
  const { doubles: s, floats, bytes } = records;
  const isSigned = bytes[8 * at + F.signed] !== 0;
  const hourly = hourOf(records, at);
  const value = p[P.value];
  const size = p[P.size];
  const local = s[at + F.localResidual];
  // No noise is less than the resolution, or far less than the usual step at this level.
  const least = max(0.3 * p[P.resolution], 1e-12 * size);
  const usualStep = max(Math.sqrt(s[at + F.stepVariance]), least);
  const quietness = isSigned ? 1 : Math.sqrt(min(1, size / (s[at + F.magnitude] + p[P.cushion])));
  const floor = max(least, 0.55 * usualStep * quietness);
  p[P.usualStep] = usualStep;
  // A profile that the level has drifted from is that much less exact.
  const noise = max(s[at + F.noise] * (1 + floats[hourly]), 0.15 * Math.abs(s[at + F.drift]));
  p[P.deviation] = max(noise * size, floor);
  p[P.jumpSize] = isSigned ? size : size + max(local, 0);
  p[P.jumpDeviation] = max(s[at + F.jumpNoise] * (1 + floats[hourly + 1]) * p[P.jumpSize], floor);

  const dayUnit = s[at + F.gain] * s[at + F.day + V.unit];
  const weekUnit = s[at + F.gain] * s[at + F.week + V.unit];
  const dayBelow = dayUnit * s[at + F.day + V.allowedBelow];
  const dayAbove = dayUnit * s[at + F.day + V.allowedAbove];
  p[P.below] = dayBelow + weekUnit * s[at + F.week + V.allowedBelow];
  p[P.above] = dayAbove + weekUnit * s[at + F.week + V.allowedAbove];
  const error = value - p[P.baseline];
  const isFar = Math.abs(error) > ORDINARY * p[P.deviation];
  const residual = isFar ? error - clamp(error, p[P.below], p[P.above]) : error;
  p[P.error] = error;
  p[P.residual] = residual;
  p[P.unexplained] = isFar ? error - clamp(error, dayBelow, dayAbove) : error;
  // A sharp change counts as far as both the value and its residual made it.
  p[P.stepChange] = minmod(value - s[at + F.lastValue], residual - s[at + F.lastResidual]);
  p[P.jumpChange] = minmod(value - s[at + F.localValue], residual - local);
}

/** Updates the statistics, with what each is allowed before it counts. */
export function updateLanes(records: Records, at: number, isDayBreak: boolean): void {
  const { doubles: s, floats, bytes } = records;
  const residual = p[P.residual];
  // The way back from a spike or an incident is no alarm.
  const outward = residual - s[at + F.calmResidual];
  const outwardStep = minmod(p[P.stepChange], outward);
  const outwardJump = minmod(p[P.jumpChange], outward);
  const perStep = 1 / p[P.usualStep];
  const perJump = 1 / p[P.jumpDeviation];
  const perDeviation = 1 / p[P.deviation];
  lanes[STEP] = outwardStep * perStep * p[P.gap];
  lanes[JUMP] = outwardJump * perJump * p[P.gap];
  lanes[POINT] = residual * perDeviation;
  lanes[DRIFT] = s[at + F.drift];

  const slack = s[at + F.slack];
  // Half the resolution is the usual correction for continuity.
  const resolution = 0.5 * p[P.resolution];
  const recurring = bytes[8 * at + F.familiar] ? 0 : s[at + F.gain] * floats[2 * at + F.recurring];
  const excused = resolution + recurring;
  const perPoint = min(1, s[at + F.step] * (1 / (3 * HOUR)));
  const sharp = (isDayBreak ? max(slack, p[P.slackBefore]) : slack * perPoint) + excused;
  p[P.excused] = excused;
  allowances[STEP] = sharp * perStep;
  allowances[JUMP] = sharp * perJump;
  allowances[POINT] = (slack + excused) * perDeviation;
  allowances[DRIFT] = resolution / p[P.size];

  const clipped = clamp(lanes[POINT], -WINDOW_CLIP, WINDOW_CLIP);
  const isAfterSlack = slack === 0 && p[P.slackBefore] > 0;
  for (let i = 0; i < WINDOWS; i++) {
    const rate = floats[2 * at + F.windowRates + i];
    const mean = isAfterSlack ? 0 : floats[2 * at + F.windows + i];
    lanes[WINDOW + i] = mean + rate * (clipped - mean);
    floats[2 * at + F.windows + i] = lanes[WINDOW + i];
    allowances[WINDOW + i] = (slack + recurring + rate * resolution) * perDeviation;
  }
}

export function scoreLanes(records: Records, at: number, isRecording: boolean): void {
  const { doubles: s, floats, bytes } = records;
  const size = p[P.size];
  // The step must also be rare for the noise of this hour, on a scale between ratios and differences.
  const rise = bytes[8 * at + F.signed] ? 1 : Math.sqrt(max(1, (p[P.value] + p[P.cushion]) / size));
  const localStep =
    1.35 * s[at + F.jumpNoise] * (1 + floats[hourOf(records, at) + 1]) * size * rise;
  const leastStep = floats[2 * at + F.normalStep] * localStep * (1 / p[P.usualStep]);
  const caution = 1 + 12 / s[at + F.count];
  let score = 0;
  let strongest = 0;
  let lasting = 0;
  for (let lane = 0; lane < LANES; lane++) {
    const side = lane + LANES * Number(lanes[lane] < 0);
    const distance = Math.abs(lanes[lane]);
    const threshold = max(floats[2 * at + F.thresholds + side], lane === STEP ? leastStep : 0);
    const laneScore = (distance - allowances[lane]) / (threshold * caution);
    if (lane === STEP) p[P.stepScore] = laneScore;
    if (lane >= POINT && lane < DRIFT) lasting = max(laneScore, lasting);
    if (laneScore > score) {
      score = laneScore;
      strongest = side;
    }
    const peak = 2 * at + F.peaks + side;
    if (isRecording && distance > floats[peak]) floats[peak] = narrow(distance);
  }
  p[P.caution] = caution;
  p[P.score] = score;
  p[P.strongest] = score >= 1 ? strongest : 0;
  p[P.lastingScore] = lasting;
}

export function drawBand({ doubles: s, floats, bytes }: Records, at: number): void {
  const isSigned = bytes[8 * at + F.signed] !== 0;
  const threshold = 2 * at + F.thresholds + POINT;
  const width = p[P.caution] * p[P.deviation];
  const centre = p[P.baseline] + clamp(s[at + F.calmResidual], -s[at + F.slack], s[at + F.slack]);
  const expected = isSigned ? centre : max(centre, 0);
  const lower = expected + p[P.below] - p[P.excused] - floats[threshold + LANES] * width;
  p[P.expected] = expected;
  p[P.lower] = isSigned ? lower : max(lower, 0);
  p[P.upper] = expected + p[P.above] + p[P.excused] + floats[threshold] * width;
}
