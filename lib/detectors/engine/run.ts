// Runs any method on a whole input: orders the rows, handles gaps and columns, maps results back.
import { type Context, type Warning, warn } from '../../core/context.js';
import type { ColumnDetection, DetectedEvent, Detection, RowOutput } from '../../core/detection.js';
import { naming, OddbeatError, tooShort } from '../../core/errors.js';
import { columnLabel, countPresent, type Series } from '../../core/series.js';
import {
  gridTimeline,
  sequenceTimeline,
  type Timeline,
  toPositions,
  toRows,
  withoutMissing,
} from '../../time/timeline.js';
import type { CalendarOptions, Findings, Method, Observations } from '../method.js';
import { paramsOf, type Selection } from '../selection.js';
import { keepOutputs } from './outputs.js';
import { RowMap } from './rows.js';
import { eventsOfRuns } from './runs.js';
import { scanWhole } from './scan.js';

export interface DetectionSettings extends Selection, CalendarOptions {
  /** The results with one entry per row to return. Left out, all are. */
  readonly outputs?: readonly RowOutput[] | undefined;
}

export interface DetectionRequest extends DetectionSettings {
  readonly series: Series;
}

/** What one run of the method is given: a single column, or all of them if it scores jointly. */
interface Part {
  /** The column's name, if it is one of many. */
  readonly column: string | undefined;
  readonly rows: readonly Float64Array[];
  readonly timeline: Timeline;
  readonly observations: Observations;
}

function inColumn<Result>(column: string | undefined, work: () => Result): Result {
  return column === undefined ? work() : naming(columnLabel(column), work);
}

/** Whether a batch call is a pass of a scanner that reads the times itself. */
export function readsTimes(
  method: Method,
  options: Selection['options'],
  { backend }: Context,
): boolean {
  return (
    !method.batch && method.scanner?.(options, { backend, names: undefined }).followsClock === true
  );
}

function timelineFor(method: Method, request: DetectionRequest, context: Context): Timeline {
  const { length, times } = request.series;
  if (times && readsTimes(method, request.options, context)) {
    // Gaps, repeats and uneven steps are the method's own business, and no cause for a warning.
    const warnings: Warning[] = [];
    const timeline = sequenceTimeline(length, times, { warnings });
    const unsorted = warnings.find(({ code }) => code === 'UNSORTED_TIMES');
    if (unsorted) warn(context, unsorted.code, unsorted.message);
    return timeline;
  }
  return method.seesGaps
    ? gridTimeline(length, times, request.timeZone, context)
    : sequenceTimeline(length, times, context);
}

/** The call's time zone and holidays are also options of the method, where it has them. */
function withCalendar(request: DetectionRequest, method?: Method): Selection['options'] {
  const given = (['timeZone', 'holidays'] as const).filter(
    (name) => request[name] !== undefined && (!method || name in method.options),
  );
  return { ...request.options, ...Object.fromEntries(given.map((name) => [name, request[name]])) };
}

function splitIntoParts(method: Method, request: DetectionRequest, context: Context): Part[] {
  const { series, options, timeZone, holidays } = request;
  const ordered = timelineFor(method, request, context);
  const needed = method.minLength(options);
  series.columns.forEach((values, index) => {
    const present = series.complete ? values.length : countPresent(values);
    inColumn(series.names?.[index], () => {
      if (present < needed) throw tooShort(method.name, needed, present);
    });
  });

  const joint = series.names !== undefined && method.isJoint?.(options) === true;
  const groups = joint ? [series.columns] : series.columns.map((values) => [values]);
  return groups.map((rows, index) => {
    const timeline = series.complete || method.seesGaps ? ordered : withoutMissing(ordered, rows);
    if (timeline.length < needed) throw tooShort(method.name, needed, timeline.length);
    const columns = rows.map((values) => toPositions(timeline, values));
    const times = series.times && toPositions(timeline, series.times);
    const names = joint ? series.names : undefined;
    const observations = { columns, names, timeline, times, timeZone, holidays };
    const column = joint ? undefined : series.names?.[index];
    return { column, rows, timeline, observations };
  });
}

function find(
  method: Method,
  { observations }: Part,
  { options, outputs }: DetectionSettings,
  context: Context,
): Findings {
  if (method.batch) return method.batch(observations, options, context);
  if (!method.scanner) throw new OddbeatError('INTERNAL', `${method.name} has no implementation`);
  const scanner = method.scanner(options, { backend: context.backend, names: observations.names });
  const cost = method.pointCost(options, observations.columns[0].length);
  return scanWhole(scanner, observations, cost * observations.columns.length, context, {
    outputs,
    kind: method.kind ?? 'anomaly',
  });
}

function blankMissingRows({ scores, flags }: ColumnDetection, rows: Part['rows']): void {
  for (let row = 0; row < rows[0].length; row++) {
    if (!Number.isNaN(rows[0][row]) || rows.some((values) => !Number.isNaN(values[row]))) continue;
    if (scores.length > 0) scores[row] = Number.NaN;
    if (flags.length > 0) flags[row] = 0;
  }
}

function detectPart(
  method: Method,
  request: DetectionRequest,
  part: Part,
  context: Context,
): { result: ColumnDetection; events: DetectedEvent[] } {
  const found = find(method, part, request, context);
  const map = new RowMap(part.timeline, request.series.times);
  const findings = found.events ?? eventsOfRuns(found, method.kind ?? 'anomaly');
  const events = findings.map((finding) => map.event(finding));
  if (part.column !== undefined) for (const event of events) event.column = part.column;

  const options = { ...withCalendar(request), ...found.chosen };
  const byRow = <Rows extends Float64Array | Uint8Array>(name: RowOutput, track: Rows): Rows =>
    request.outputs?.includes(name) === false
      ? (track.subarray(0, 0) as Rows)
      : toRows(part.timeline, track);
  const result: ColumnDetection = {
    scores: byRow('scores', found.scores),
    flags: byRow('flags', found.flags),
    params: paramsOf({ method: method.name, options }),
  };
  if (method.seesGaps && !request.series.complete) blankMissingRows(result, part.rows);
  for (const name of ['expected', 'lower', 'upper'] as const) {
    if (found[name]) result[name] = byRow(name, found[name]);
  }
  if (found.model) result.model = found.model;
  if (found.patterns) {
    result.patterns = found.patterns.map((pattern) => ({
      ...pattern,
      spans: pattern.spans.map((span) => map.span(span)),
    }));
  }
  return { result, events };
}

/** Folds one column's scores and flags into those of all columns. */
export function mergeColumn(
  all: Pick<ColumnDetection, 'scores' | 'flags'>,
  { scores, flags }: Pick<ColumnDetection, 'scores' | 'flags'>,
): void {
  for (let row = 0; row < scores.length; row++) {
    if (scores[row] > all.scores[row] || Number.isNaN(all.scores[row])) {
      all.scores[row] = scores[row];
    }
  }
  for (let row = 0; row < flags.length; row++) all.flags[row] |= flags[row];
}

function runOnParts(method: Method, given: DetectionRequest, context: Context): Detection {
  const request = { ...given, options: withCalendar(given, method) };
  const parts = splitIntoParts(method, request, context);
  const outcomes = parts.map((part, index) =>
    context.progress.stage(index / parts.length, (index + 1) / parts.length, () =>
      inColumn(part.column, () => detectPart(method, request, part, context)),
    ),
  );
  const events = outcomes.length === 1 ? outcomes[0].events : outcomes.flatMap((one) => one.events);
  events.sort((left, right) => left.start - right.start);
  const { warnings } = context;
  const [{ result: first }] = outcomes;
  if (parts[0].column === undefined) return { events, ...first, warnings };

  const merged = { scores: first.scores.slice(), flags: first.flags.slice() };
  for (const { result } of outcomes.slice(1)) mergeColumn(merged, result);
  const options = withCalendar(request);
  const columns = Object.fromEntries(parts.map((part, i) => [part.column, outcomes[i].result]));
  const params = paramsOf({ method: method.name, options });
  return { events, ...merged, params, warnings, columns };
}

export function runMethod(method: Method, request: DetectionRequest, context: Context): Detection {
  const detection = runOnParts(method, request, context);
  return request.outputs ? keepOutputs(detection, request.outputs) : detection;
}
