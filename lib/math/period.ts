// Finds the lengths of a series' seasons, in time that grows linearly. NaN means missing.
import { recycling } from '../kernels/current.js';
import { Band, type Candidate } from './period/band.js';
import { liveliestStretch, quarter, standardize } from './period/filters.js';
import { refinePeriod } from './period/refine.js';

/** Longer periods are sought in block means, which keeps them below this many values. */
const LONGEST_LAG = 256;
const LONGEST_STRETCH = 8192;
/** A season must have this share of the variance of the strongest, or of the one it extends. */
const LEAST_GAIN = 0.08;
/** The main season is the shortest that has this share of the variance of the strongest. */
const MAIN_SHARE = 0.3;
/** Up to so many cycles within a longer one are its overtone; more are a season, as days are. */
const HIGHEST_OVERTONE = 4;
const MOST_PERIODS = 3;

function findCandidates(series: Float64Array): Candidate[] {
  const found: Candidate[] = [];
  let values = series;
  let block = 1;
  for (let shortest = 2, limit = 16; 2 * shortest <= values.length; ) {
    const longest = Math.min(limit, values.length >> 1);
    const stretch = liveliestStretch(values, LONGEST_STRETCH);
    found.push(...new Band(stretch, block, shortest, longest).candidates());
    // Bands overlap a little, so that no period falls between two.
    if (limit < LONGEST_LAG) limit *= 4;
    else [values, block] = [quarter(values), 4 * block];
    shortest = limit / 4 - 1;
  }
  return found.sort((left, right) => left.period - right.period);
}

/** How many times `short` goes into `long`, or 0 if that is not a whole number. */
function multiple(long: Candidate, short: Candidate): number {
  const count = Math.round(long.period / short.period);
  const share = count === 1 ? 0.08 : short.isLine && long.isLine ? 0.02 : 0.04;
  const slack = Math.max(0.6, share * long.period);
  return Math.abs(long.period - count * short.period) <= slack ? count : 0;
}

/** Whether `long` repeats only because `short` does. */
function isEcho(long: Candidate, short: Candidate): boolean {
  if (multiple(long, short) < 2 || short.strength < MAIN_SHARE * long.strength) return false;
  const gain = long.band.sureGainOver(long, short.period);
  return gain < LEAST_GAIN * Math.max(short.strength, long.strength);
}

/**
 * Sharp peaks are clipped at their own time scale and not at coarser ones, where their multiples
 * then look far stronger than they do.
 */
function withoutMultiples(candidates: readonly Candidate[]): Candidate[] {
  const hills = candidates.filter(({ isLine }) => !isLine);
  const isMultiple = (long: Candidate, short: Candidate): boolean =>
    multiple(long, short) > 1 &&
    short.strength < MAIN_SHARE * long.strength &&
    long.band.gainOver(long, short.period) < LEAST_GAIN * long.strength;
  return candidates.filter((long) => !hills.some((short) => isMultiple(long, short)));
}

function isOvertone(short: Candidate, long: Candidate): boolean {
  const count = multiple(long, short);
  return count > 1 && (count <= HIGHEST_OVERTONE || short.strength < MAIN_SHARE * long.strength);
}

/** Of candidates in rising order, those that are neither an echo nor an overtone of another. */
function distinctSeasons(candidates: readonly Candidate[]): Candidate[] {
  const strongest = Math.max(...candidates.map(({ strength }) => strength));
  const seasons: Candidate[] = [];
  for (const candidate of candidates) {
    if (candidate.strength < LEAST_GAIN * strongest) continue;
    const twin = seasons.find((season) => multiple(candidate, season) === 1);
    if (twin) {
      // A line places a period better than a hill does.
      const better =
        candidate.isLine === twin.isLine ? candidate.strength > twin.strength : candidate.isLine;
      if (better) twin.period = candidate.period;
      twin.strength = Math.max(twin.strength, candidate.strength);
      twin.isLine ||= candidate.isLine;
      continue;
    }
    if (!seasons.some((season) => isEcho(candidate, season))) seasons.push(candidate);
  }
  const whole = seasons.filter((season) => !seasons.some((other) => isOvertone(season, other)));
  // Without a line to back it, a hill beside a higher one is just part of that one's shape.
  const standsBeside = (season: Candidate, other: Candidate): boolean =>
    other.strength <= season.strength || multiple(other, season) + multiple(season, other) > 1;
  return whole.filter(
    (season) => season.isLine || whole.every((other) => standsBeside(season, other)),
  );
}

function searchPeriods(values: Float64Array): number[] {
  const series = standardize(values);
  if (!series) return [];
  const seasons = distinctSeasons(withoutMultiples(findCandidates(series)));
  const strongest = Math.max(...seasons.map(({ strength }) => strength));
  const main = seasons.find(({ strength }) => strength >= MAIN_SHARE * strongest);
  if (!main) return [];
  const first = refinePeriod(series, main.period, main.strength);
  const others = seasons.filter((season) => season !== main).slice(0, MOST_PERIODS - 1);
  const further = others.map((season) => {
    const period = refinePeriod(series, season.period, season.strength);
    const whole = Math.round(period / first) * first;
    return Math.abs(whole - period) <= 0.02 * period && 2 * whole <= values.length ? whole : period;
  });
  return [...new Set([first, ...further])];
}

/**
 * The periods that the series shows, each with two full cycles or more: the main one, then any
 * others from short to long, such as a week beside a day. Empty if there is no season.
 */
export function periodsOf(values: Float64Array): number[] {
  return recycling(() => searchPeriods(values));
}

/** The main period, or undefined if there is no season. */
export function periodOf(values: Float64Array): number | undefined {
  return periodsOf(values)[0];
}
