// Runs any method of repair on a whole input: orders the rows, bounds the gaps, lists the changes.

import { type Context, type Warning, warn } from '../core/context.js';
import { naming, tooShort } from '../core/errors.js';
import { columnLabel, type Series, sliceColumns } from '../core/series.js';
import { defineTask } from '../core/task.js';
import { paramsOf } from '../detectors/select.js';
import { allocateDoubles } from '../kernels/allocate.js';
import { recycling } from '../kernels/current.js';
import { forEachRunOf, placesOfMarks } from '../math/places.js';
import { rowwise } from '../math/rowwise.js';
import { countWithin } from '../math/statistics.js';
import { trainInSteps } from '../models/forecasting/train-rows.js';
import { wallTimes } from '../time/calendar.js';
import { gridTimeline, type Timeline, toPositions } from '../time/timeline.js';
import { type Diagnosis, FAULT, REASONS, type RepairReason, withoutFaults } from './faults.js';
import { diagnose, minLength } from './methods.js';
import type { RepairSettings } from './options.js';

export interface RepairChange {
  /** The 0-based row of the caller's input. */
  index: number;
  /** NaN if the value was missing. */
  from: number;
  /** NaN under the method `mask`. */
  to: number;
  reason: RepairReason;
  /** The row's time, if the input has times. */
  time?: number;
  /** For multivariate input. */
  column?: string;
}

export interface RepairResult {
  values: Float64Array;
  /** In order of `index`. */
  changes: RepairChange[];
  /** Every option as resolved. For one series, automatic choices are included. */
  params: { method: string; [option: string]: unknown };
  warnings: Warning[];
}

export interface MultivariateRepairResult extends Omit<RepairResult, 'values'> {
  columns: Record<string, Float64Array>;
}

export interface RepairRequest {
  readonly series: Series;
  readonly settings: RepairSettings;
  /** The rows that a detection flagged in each column, and what reading it had to say. */
  readonly flagged: readonly Uint8Array[] | undefined;
  readonly warnings: readonly Warning[];
}

interface RepairedColumn {
  values: Float64Array;
  changes: RepairChange[];
  chosen: Diagnosis['chosen'];
}

/** Clears the faults in runs that are too long, and counts those runs that have a row. */
function keepLongRuns(
  faults: Uint8Array,
  { positions }: Timeline,
  isCounted: (fault: number) => boolean,
  maxGap: number,
): number {
  const hasRow = positions && new Uint8Array(faults.length);
  if (positions && hasRow)
    for (let row = 0; row < positions.length; row++) hasRow[positions[row]] = 1;
  let count = 0;
  forEachRunOf(
    placesOfMarks(faults).filter((t) => isCounted(faults[t])),
    (start, end) => {
      if (end - start <= maxGap) return;
      // The first reading after an outage is often wrong, and is mended as at an end of the series.
      let [from, to] = [start, end];
      while (from < to && faults[from] === FAULT.spike) from++;
      while (from < to && faults[to - 1] === FAULT.spike) to--;
      const isOutage = to - from > maxGap;
      if (!isOutage || faults[from] !== FAULT.missing || from - start > maxGap) from = start;
      if (!isOutage || faults[to - 1] !== FAULT.missing || end - to > maxGap) to = end;
      faults.fill(FAULT.none, from, to);
      if (!hasRow || hasRow.subarray(from, to).includes(1)) count++;
    },
  );
  return count;
}

/** Replaces the rows at each fault. `placed` has the values by position. */
function applyDiagnosis(
  given: Float64Array,
  placed: Float64Array,
  flagged: Uint8Array | undefined,
  { faults, estimates }: Diagnosis,
  { positions }: Timeline,
  isMasking: boolean,
  into: Float64Array,
): Omit<RepairedColumn, 'chosen'> {
  const values = rowwise(given).compute(into);
  const changes: RepairChange[] = [];
  // Where each row has its own position, one without a fault has nothing to be replaced by.
  const rows = positions ? undefined : placesOfMarks(faults);
  for (let i = 0; i < (rows ?? given).length; i++) {
    const index = rows ? rows[i] : i;
    const position = positions ? positions[index] : index;
    const from = given[index];
    const isMissing = Number.isNaN(from);
    const fault = faults[position];
    const isBad = isMissing || (flagged ? flagged[index] === 1 : fault !== FAULT.none);
    if (!isBad) continue;
    // Without a fault at its position, a bad row shares its time with a good one, or is in a long gap.
    const estimate = fault ? estimates[position] : placed[position];
    if (Number.isNaN(estimate) && !(isMasking && fault)) continue;
    // Of the rows at one time, only those that pull their mean away are wrong.
    if (!flagged && Math.abs(from - estimate) < Math.abs(placed[position] - estimate) / 2) continue;
    const to = isMasking ? Number.NaN : estimate;
    if (to === from || (isMasking && isMissing)) continue;
    values[index] = to;
    const reason = isMissing ? 'missing' : flagged ? 'flagged' : (REASONS[fault] as RepairReason);
    changes.push({ index, from, to, reason });
  }
  return { values, changes };
}

function repairColumn(
  { series, settings, flagged: allFlagged }: RepairRequest,
  column: number,
  timeline: Timeline,
  walls: Float64Array | undefined,
  context: Context,
): RepairedColumn {
  const given = series.columns[column];
  const flagged = allFlagged?.[column];
  const trusted = flagged ? withoutFaults(given, flagged) : given;
  const placed = toPositions(timeline, trusted);
  const needed = minLength(settings, flagged !== undefined);
  const isMasking = settings.method === 'mask';
  const present = countWithin(flagged && isMasking ? given : placed);
  if (present < needed)
    throw tooShort(flagged ? 'repair, flagged values aside' : 'repair', needed, present);

  if (
    settings.method !== 'autoencoder' &&
    2 * (settings.period ?? 0) > Math.max(placed.length, 2)
  ) {
    const message = `The period ${settings.period} was not used: ${placed.length} steps hold fewer than two cycles.`;
    warn(context, 'NO_SEASON', message);
  }
  const inSteps = settings.method === 'autoencoder' ? trainInSteps(settings, timeline) : settings;
  const diagnosis = diagnose(placed, flagged !== undefined, inSteps, walls, context);
  // Masking invents nothing, so only a lasting run of zeros is spared.
  const isCounted = (fault: number): boolean =>
    isMasking ? fault === FAULT.dropout : fault !== FAULT.none;
  const kept = keepLongRuns(diagnosis.faults, timeline, isCounted, settings.maxGap);
  if (kept > 0) {
    const where = series.names ? ` in ${columnLabel(series.names[column])}` : '';
    const runs = kept === 1 ? '1 run' : `${kept} runs`;
    const message = `Left ${runs} of more than ${settings.maxGap} bad or missing values${where} unchanged. Raise maxGap to replace longer runs.`;
    warn(context, 'GAP_TOO_LONG', message);
  }
  // The caller's array is not among those that are reused.
  const into = allocateDoubles(given.length, context.backend);
  const applied = applyDiagnosis(given, placed, flagged, diagnosis, timeline, isMasking, into);
  return { ...applied, chosen: diagnosis.chosen };
}

export function repairSeries(
  request: RepairRequest,
  context: Context,
): RepairResult | MultivariateRepairResult {
  const { series, settings } = request;
  const { names, times } = series;
  context.warnings.push(...request.warnings);
  const timeline = gridTimeline(series.length, times, settings.timeZone, context);
  const walls = wallTimes(timeline, times, settings.timeZone);
  const count = series.columns.length;
  const repairOne = (_: unknown, column: number): RepairedColumn =>
    context.progress.stage(column / count, (column + 1) / count, () => {
      const work = (): RepairedColumn =>
        recycling(() => repairColumn(request, column, timeline, walls, context));
      const result = names ? naming(columnLabel(names[column]), work) : work();
      for (const change of result.changes) {
        if (times) change.time = times[change.index];
        if (names) change.column = names[column];
      }
      return result;
    });
  const repaired = recycling(() => series.columns.map(repairOne));

  const { warnings } = context;
  const { method, ...options } = { ...settings, ...(names ? {} : repaired[0].chosen) };
  const params = paramsOf({ method, options });
  if (!names) return { values: repaired[0].values, changes: repaired[0].changes, params, warnings };
  const columns = Object.fromEntries(names.map((name, column) => [name, repaired[column].values]));
  const changes = repaired.flatMap((one) => one.changes).sort((a, b) => a.index - b.index);
  return { columns, changes, params, warnings };
}

/** The request for the columns from `from` up to `to`. */
export function narrowRepair(request: RepairRequest, from: number, to: number): RepairRequest {
  const { series, flagged } = request;
  return { ...request, series: sliceColumns(series, from, to), flagged: flagged?.slice(from, to) };
}

/** Joins the results for such requests, in the order of their columns. */
export function mergeRepairs(
  parts: (RepairResult | MultivariateRepairResult)[],
): MultivariateRepairResult {
  const columns = parts.flatMap((part) => ('columns' in part ? Object.entries(part.columns) : []));
  const changes = parts.flatMap((part) => part.changes).sort((a, b) => a.index - b.index);
  const warnings: Warning[] = [];
  for (const { code, message } of parts.flatMap((part) => part.warnings))
    warn({ warnings }, code, message);
  return { columns: Object.fromEntries(columns), changes, params: parts[0].params, warnings };
}

export const repairTask = defineTask('repair', repairSeries);
