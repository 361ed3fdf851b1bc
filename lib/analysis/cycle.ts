// One season: the usual departure from the level at each phase of a cycle. NaN means missing.
import type { Progress } from '../core/progress.js';
import { fisherSurvival } from '../math/distributions.js';
import { mean } from '../math/statistics.js';
import { robustLevel } from './level.js';
import { OUTLIER_SIGMAS, robustDeviation, sampleOf } from './noise.js';
import { cautiousMedian, logChanceOfRecurrence, meanNear, SIGNIFICANCE } from './recurrence.js';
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
  readonly phases: Int32Array;
}

export interface Season {
  /** One entry for each phase. Their mean is about 0. */
  readonly table: Float64Array;
  /** How many free numbers the table is worth. */
  readonly parameters: number;
}

/** A cycle that goes by positions, and not by the clock. */
export function countedCycle(length: number, period: number): Cycle {
  const phases = new Int32Array(length);
  for (let t = 0; t < length; t++) phases[t] = t % period;
  return { period, size: period, phases };
}

/** The positions that have a value, phase by phase. */
class Phases {
  readonly cycle: Cycle;
  readonly present: number;
  /** How many phases have a value. */
  readonly known: number;
  /** The variance of a phase's mean over that of what the means leave. */
  readonly noiseShare: number;
  readonly #starts: Int32Array;
  readonly #positions: Int32Array;
  readonly #scratch: Float64Array;

  constructor(values: Float64Array, cycle: Cycle) {
    const { size, phases } = cycle;
    const starts = new Int32Array(size + 1);
    for (let t = 0; t < values.length; t++) if (!Number.isNaN(values[t])) starts[phases[t] + 1]++;
    let [known, largest, shares] = [0, 0, 0];
    for (let phase = 0; phase < size; phase++) {
      const count = starts[phase + 1];
      if (count > 0) known++;
      if (count > 0) shares += 1 / count;
      largest = Math.max(largest, count);
      starts[phase + 1] += starts[phase];
    }
    const next = starts.slice();
    this.#positions = new Int32Array(starts[size]);
    for (let t = 0; t < values.length; t++) {
      if (!Number.isNaN(values[t])) this.#positions[next[phases[t]]++] = t;
    }
    this.cycle = cycle;
    this.present = starts[size];
    this.known = known;
    this.noiseShare = shares / known / (1 - known / this.present);
    this.#starts = starts;
    this.#scratch = new Float64Array(largest);
  }

  members(phase: number): Int32Array {
    return this.#positions.subarray(this.#starts[phase], this.#starts[phase + 1]);
  }

  /** One summary for each phase, of a copy of its values; NaN where it has none. */
  summarise(
    values: Float64Array,
    summary: (own: Float64Array, count: number, phase: number) => number,
  ): Float64Array {
    const [starts, positions, own] = [this.#starts, this.#positions, this.#scratch];
    const table = new Float64Array(this.cycle.size);
    for (let phase = 0; phase < table.length; phase++) {
      const count = starts[phase + 1] - starts[phase];
      for (let i = 0; i < count; i++) own[i] = values[positions[starts[phase] + i]];
      table[phase] = count > 0 ? summary(own, count, phase) : Number.NaN;
    }
    return table;
  }

  /** The values less the entry of their phase, held within `limit` of 0. */
  less(values: Float64Array, table: Float64Array, limit = Infinity): Float64Array {
    const { phases } = this.cycle;
    const rest = new Float64Array(values.length);
    for (let t = 0; t < rest.length; t++) {
      rest[t] = Math.min(Math.max(values[t] - table[phases[t]], -limit), limit);
    }
    return rest;
  }
}

/** An F test in each band of a table of means, against what they leave. */
function exceedsNoise(
  means: Float64Array,
  bands: readonly Band[],
  phases: Phases,
  floor: number,
): boolean {
  const known = means.filter((value) => !Number.isNaN(value));
  const repeats = phases.present / phases.known - 1;
  const negligible = floor ** 2 + LEAST_SHARE * bands[0].noise;
  return splitIntoBands(known, bands).some((detail, j) => {
    const { noise, degrees } = bands[j];
    const ratio =
      mean(detail.map((value) => value ** 2)) / (noise * phases.noiseShare + negligible);
    return fisherSurvival(ratio, degrees, degrees * repeats) < SIGNIFICANCE / bands.length;
  });
}

/** Tests plain means of clipped values, whose noise is known however the values are distributed. */
function hasShape(departures: Float64Array, phases: Phases, floor: number): boolean {
  const sample = sampleOf(departures);
  // Where most values are alike, as in sparse counts, the others set the scale.
  const moving = (): Float64Array => sample.filter((value) => Math.abs(value) > floor);
  const usual = robustDeviation(sample);
  const limit = OUTLIER_SIGMAS * (usual > floor ? usual : robustDeviation(moving(), 0.5));
  const clipped = phases.less(departures, new Float64Array(phases.cycle.size), limit);
  const means = phases.summarise(clipped, (own, count) => meanNear(own, count, 0, Infinity));
  return exceedsNoise(
    means,
    measureBands(phases.less(clipped, means), phases.known),
    phases,
    floor,
  );
}

/** Whether a single phase stands out cycle after cycle, as a job does. */
function hasPeak(
  departures: Float64Array,
  medians: Float64Array,
  phases: Phases,
  floor: number,
): boolean {
  const sizes = medians.map((value, phase) =>
    phases.members(phase).length > 1 ? Math.abs(value) : 0,
  );
  for (let tried = 0; tried < TESTED_PHASES; tried++) {
    const phase = sizes.indexOf(sizes.reduce((most, size) => Math.max(most, size)));
    if (!(sizes[phase] > floor)) return false;
    const chance = logChanceOfRecurrence(departures, phases.members(phase), medians[phase]);
    if (chance < Math.log(SIGNIFICANCE / (2 * phases.known))) return true;
    sizes[phase] = 0;
  }
  return false;
}

/** The mean of each phase without its outliers, and the noise of what that leaves. */
function robustMeans(
  departures: Float64Array,
  medians: Float64Array,
  phases: Phases,
): { means: Float64Array; bands: Band[] } {
  // A value that is its phase's median says nothing about the noise.
  const errors = sampleOf(phases.less(departures, medians));
  const ownShare = phases.known / phases.present;
  let spared = Math.round(ownShare * errors.length);
  const others = errors.filter((error) => error !== 0 || spared-- <= 0);
  const limit = OUTLIER_SIGMAS * robustDeviation(others);
  const means = phases.summarise(departures, (own, count, phase) =>
    meanNear(own, count, medians[phase], limit),
  );
  return { means, bands: measureBands(phases.less(departures, means, limit), phases.known) };
}

/** Undefined unless the values give evidence of the cycle. Differences below `floor` are rounding. */
export function fitSeason(
  values: Float64Array,
  cycle: Cycle,
  floor: number,
  progress: Progress,
): Season | undefined {
  const phases = new Phases(values, cycle);
  if (phases.known < 2 || phases.present < FEWEST_CYCLES * phases.known) return undefined;
  const window = cycle.period * Math.ceil(SHORTEST_WINDOW / cycle.period);
  function lessLevelOf(adjusted: Float64Array): Float64Array {
    const departures = robustLevel(adjusted, window);
    for (let t = 0; t < values.length; t++) departures[t] = values[t] - departures[t];
    progress.check();
    return departures;
  }
  const rough = lessLevelOf(values);
  const medians = phases.summarise(rough, cautiousMedian);
  const isPeaked = hasPeak(rough, medians, phases, floor);
  if (!isPeaked && !hasShape(rough, phases, floor)) return undefined;
  const first = robustMeans(rough, medians, phases);
  const { shape } = shrinkTable(first.means, first.bands, phases.noiseShare);
  // The season hid outliers and shifts from the first level, and gaps bent it.
  const departures = lessLevelOf(phases.less(values, shape));
  const { means, bands } = robustMeans(
    departures,
    phases.summarise(departures, cautiousMedian),
    phases,
  );
  // A nightly job moves the plain means of the hour too, but not the robust ones.
  if (!isPeaked && !exceedsNoise(means, bands, phases, floor)) return undefined;
  const { shape: table, parameters } = shrinkTable(means, bands, phases.noiseShare);
  return { table, parameters };
}
