// One season: the usual departure from the level at each phase of a cycle. NaN means missing.
import type { Progress } from '../core/progress.js';
import { recycling } from '../kernels/current.js';
import { fisherSurvival } from '../math/distributions.js';
import { Groups } from '../math/groups.js';
import { dot } from '../math/linear-algebra.js';
import { type Formula, lookUp, rowNumbers, rowwise } from '../math/rowwise.js';
import { presentValues } from '../math/statistics.js';
import { levelOf } from './level.js';
import { OUTLIER_SIGMAS, robustDeviation, sampleOf } from './noise.js';
import { logChanceOfRecurrence, type Members, SIGNIFICANCE } from './recurrence.js';
import { type Band, measureBands, shrinkTable, splitIntoBands } from './shrinkage.js';

/** A median over fewer rows would follow a brief incident. */
const SHORTEST_WINDOW = 7;
const FEWEST_CYCLES = 1.9;
const TESTED_PHASES = 3;
/** In a long series any trifle is significant. A season needs this share of the noise's variance. */
const LEAST_SHARE = 0.002;

export interface Cycle {
  /** Positions in one cycle. With closed hours they are fewer than the phases. */
  readonly period: number;
  readonly size: number;
  /** The phase of each position, below `size`. */
  readonly phases: Float64Array;
}

export interface Season {
  /** One entry for each phase. Their mean is about 0. */
  readonly table: Float64Array;
  /** How many free numbers the table is worth. */
  readonly parameters: number;
}

/** The cycle of `size` phases in which each position has come `counts` of them from the first. */
export function cycleOf(counts: Formula, size: number, period: number): Cycle {
  return { period, size, phases: counts.minus(counts.over(size).floor().times(size)).compute() };
}

/** A cycle that goes by positions, and not by the clock. */
export function countedCycle(length: number, period: number): Cycle {
  return cycleOf(rowNumbers(length), period, period);
}

/** The entry of `table` for each position's phase. */
export function termsOf(table: Float64Array, { phases }: Cycle): Formula {
  return lookUp(table, rowwise(phases));
}

/** The departures of values from a level, by position and by phase. */
class Departures {
  readonly values: Float64Array;
  readonly byPhase: Groups;
  readonly medians: Float64Array;
  readonly present: number;
  /** How many phases have a value. */
  readonly known: number;
  /** The variance of a phase's mean over that of what the means leave. */
  readonly noiseShare: number;
  readonly #cycle: Cycle;

  constructor(departures: Float64Array, cycle: Cycle) {
    this.values = departures;
    this.#cycle = cycle;
    this.byPhase = Groups.of(departures, cycle.phases, cycle.size);
    this.medians = this.byPhase.medians(true);
    let [known, shares] = [0, 0];
    for (let phase = 0; phase < cycle.size; phase++) {
      const count = this.byPhase.count(phase);
      if (count > 0) known++;
      if (count > 0) shares += 1 / count;
    }
    this.present = this.byPhase.values.length;
    this.known = known;
    this.noiseShare = shares / known / (1 - known / this.present);
  }

  members(phase: number): Members {
    const { phases } = this.#cycle;
    function rows(): number[] {
      const own: number[] = [];
      for (let t = phases.indexOf(phase); t >= 0; t = phases.indexOf(phase, t + 1)) own.push(t);
      return own;
    }
    return { residuals: this.byPhase.members(phase), rows };
  }

  /** The departures, held within `limit` of 0, less the entry of their phase. */
  less(table: Float64Array, limit = Infinity): Formula {
    const own = rowwise(this.values);
    return (limit < Infinity ? own.within(limit) : own).minus(termsOf(table, this.#cycle));
  }

  bandsOf(residuals: Formula): Band[] {
    return recycling(() => measureBands(residuals.compute(), this.known));
  }
}

/** An F test in each band of a table of means, against what they leave. */
function exceedsNoise(
  means: Float64Array,
  bands: readonly Band[],
  { present, known, noiseShare }: Departures,
  floor: number,
): boolean {
  const repeats = present / known - 1;
  const negligible = floor ** 2 + LEAST_SHARE * bands[0].noise;
  return splitIntoBands(presentValues(means), bands).some((detail, j) => {
    const { noise, degrees } = bands[j];
    const ratio = dot(detail, detail) / known / (noise * noiseShare + negligible);
    return fisherSurvival(ratio, degrees, degrees * repeats) < SIGNIFICANCE / bands.length;
  });
}

/** Tests plain means of clipped values, whose noise is known however the values are distributed. */
function hasShape(departures: Departures, floor: number): boolean {
  const sample = sampleOf(departures.values);
  // Where most values are alike, as in sparse counts, the others set the scale.
  const moving = (): Float64Array => sample.filter((value) => Math.abs(value) > floor);
  const usual = robustDeviation(sample);
  const limit = OUTLIER_SIGMAS * (usual > floor ? usual : robustDeviation(moving(), 0.5));
  const means = departures.byPhase.clippedMeans(limit);
  return exceedsNoise(means, departures.bandsOf(departures.less(means, limit)), departures, floor);
}

/** Whether a single phase stands out cycle after cycle, as a job does. */
function hasPeak(departures: Departures, floor: number): boolean {
  const { values, medians, byPhase, known } = departures;
  const tried: number[] = [];
  while (tried.length < TESTED_PHASES) {
    let [peak, size] = [-1, floor];
    for (let phase = 0; phase < medians.length; phase++) {
      if (!(Math.abs(medians[phase]) > size) || byPhase.count(phase) < 2) continue;
      if (!tried.includes(phase)) [peak, size] = [phase, Math.abs(medians[phase])];
    }
    if (peak < 0) return false;
    const chance = logChanceOfRecurrence(values, departures.members(peak), medians[peak]);
    if (chance < Math.log(SIGNIFICANCE / (2 * known))) return true;
    tried.push(peak);
  }
  return false;
}

/** The mean of each phase without its outliers, and the noise of what that leaves. */
function robustMeans(departures: Departures): { means: Float64Array; bands: Band[] } {
  const { medians, known, present } = departures;
  // A value that is its phase's median says nothing about the noise.
  const errors = sampleOf(departures.less(medians));
  for (let i = 0, spared = Math.round((known / present) * errors.length); i < errors.length; i++) {
    if (errors[i] === 0 && spared-- > 0) errors[i] = Number.NaN;
  }
  const limit = OUTLIER_SIGMAS * robustDeviation(errors);
  const means = departures.byPhase.meansNear(medians, limit);
  return { means, bands: departures.bandsOf(departures.less(means).within(limit)) };
}

function departuresFrom(
  values: Float64Array,
  adjusted: Formula | undefined,
  cycle: Cycle,
): Departures {
  const window = cycle.period * Math.ceil(SHORTEST_WINDOW / cycle.period);
  const departures = recycling(() => {
    const level = levelOf(adjusted?.compute() ?? values, window);
    return rowwise(values).minus(level).compute();
  });
  return new Departures(departures, cycle);
}

/** The shape against a level that knows no season; undefined without evidence. */
function roughSeason(
  values: Float64Array,
  cycle: Cycle,
  floor: number,
): { shape: Float64Array; isPeaked: boolean } | undefined {
  const departures = departuresFrom(values, undefined, cycle);
  const { known, present, noiseShare } = departures;
  if (known < 2 || present < FEWEST_CYCLES * known) return undefined;
  const isPeaked = hasPeak(departures, floor);
  if (!isPeaked && !hasShape(departures, floor)) return undefined;
  const { means, bands } = robustMeans(departures);
  return { shape: shrinkTable(means, bands, noiseShare).shape, isPeaked };
}

/** Undefined unless the values give evidence of the cycle. Differences below `floor` are rounding. */
export function fitSeason(
  values: Float64Array,
  cycle: Cycle,
  floor: number,
  progress: Progress,
): Season | undefined {
  const rough = recycling(() => roughSeason(values, cycle, floor));
  progress.check();
  if (!rough) return undefined;
  return recycling(() => {
    // The season hid outliers and shifts from the first level, and gaps bent it.
    const adjusted = rowwise(values).minus(termsOf(rough.shape, cycle));
    const departures = departuresFrom(values, adjusted, cycle);
    const { means, bands } = robustMeans(departures);
    // A nightly job moves the plain means of the hour too, but not the robust ones.
    if (!rough.isPeaked && !exceedsNoise(means, bands, departures, floor)) return undefined;
    const { shape: table, parameters } = shrinkTable(means, bands, departures.noiseShare);
    return { table, parameters };
  });
}
