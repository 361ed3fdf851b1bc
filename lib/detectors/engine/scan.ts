import type { BackendName, Context } from '../../core/context.js';
import { type EventKind, ROW_OUTPUTS, type RowOutput } from '../../core/detection.js';
import { allocateDoubles } from '../../kernels/allocate.js';
import type { Finding, Findings, Observations, Scanner, Track } from '../method.js';
import { appendRuns, eventsOfRuns } from './runs.js';

/** A cancellation is noticed between chunks, which take about this many nanoseconds. */
const CHUNK_COST = 2e7;
/** Results that nobody asked for are written to arrays this long, which stay in the cache. */
const LONGEST_SCRATCH = 1 << 17;
const BAND = ['expected', 'lower', 'upper'] as const;
const EMPTY = new Float64Array(0);

export function createTrack(length: number, withBand: boolean, backend: BackendName): Track {
  const band = (): Float64Array => (withBand ? allocateDoubles(length, backend) : EMPTY);
  return {
    scores: allocateDoubles(length, backend),
    flags: new Uint8Array(length),
    expected: band(),
    lower: band(),
    upper: band(),
    events: [],
  };
}

/** A stretch of `track`, with no events. */
export function sliceTrack(track: Track, from: number, to?: number): Track {
  const cut = (all: Float64Array): Float64Array => (all === EMPTY ? all : all.subarray(from, to));
  const band = { expected: cut(track.expected), lower: cut(track.lower), upper: cut(track.upper) };
  return { scores: cut(track.scores), flags: track.flags.subarray(from, to), ...band, events: [] };
}

/** `sliceTrack` with a stretch of its own for each result. */
function cutTrack(track: Track, stretch: (name: RowOutput) => [from: number, to: number]): Track {
  const cuts = ROW_OUTPUTS.map((name) => [name, track[name].subarray(...stretch(name))]);
  return { ...Object.fromEntries(cuts), events: [] };
}

/** Gives the first `count` points no score, as in warm-up. */
export function blankTrack(track: Track, count: number): void {
  for (const blank of [track.scores, track.expected, track.lower, track.upper]) {
    blank.fill(Number.NaN, 0, count);
  }
  track.flags.fill(0, 0, count);
}

/** Moves an event from the positions of a chunk to those of the whole series. */
export function shiftFinding({ at: _, time, ...event }: Finding, by: number): Finding {
  const [start, end, peak] = [event.start, event.end, event.peak].map((at) => Math.max(0, at + by));
  return { ...event, start, end, peak, ...(Number.isFinite(time) && { time }) };
}

/** The `times` to hand to a scanner with `length` points. */
export function timesFor(
  scanner: Scanner,
  times: Float64Array | undefined,
  length: number,
): Float64Array {
  if (!scanner.followsClock) return EMPTY;
  return times ?? new Float64Array(length).fill(Number.NaN);
}

export function gather(values: Float64Array, rows: Int32Array): Float64Array {
  const gathered = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) gathered[i] = values[rows[i]];
  return gathered;
}

/** Lets each event last as long as its flags do, through missing values, or until the next one. */
function extendOverRuns({ events, scores, flags }: Track): void {
  events.forEach((event, index) => {
    const limit = events[index + 1]?.start ?? flags.length;
    for (let at = event.end + 1; at < limit && (flags[at] || Number.isNaN(scores[at])); at++) {
      if (flags[at]) event.end = at;
    }
  });
}

/** What a batch call needs of a scan. */
export interface ScanRequest {
  /** The results to keep; the others come back empty. Left out, all are kept. */
  readonly outputs?: readonly RowOutput[] | undefined;
  /** Given, each run of flags is an event of this kind, unless the scanner reports its own. */
  readonly kind?: EventKind | undefined;
}

/** The batch form of a causal method: the whole series through a fresh state. */
export function scanWhole(
  scanner: Scanner,
  { columns, times }: Observations,
  pointCost: number,
  context: Context,
  { outputs = ROW_OUTPUTS, kind }: ScanRequest = {},
): Findings {
  const { length } = columns[0];
  const state = new Float64Array(scanner.layout.size);
  const kept = new Set(outputs);
  if (scanner.opensRuns) kept.add('scores').add('flags');
  const longest = kept.size < ROW_OUTPUTS.length ? LONGEST_SCRATCH : length;
  const chunk = Math.min(Math.ceil(CHUNK_COST / pointCost), longest, length);
  const needsBand = scanner.followsClock === true || BAND.some((name) => kept.has(name));
  const withBand = scanner.hasBand === true && needsBand;
  // A result that is not kept has room for one chunk, which each writes over.
  const room = (name: RowOutput): number => (kept.has(name) ? length : chunk);
  const doubles = (name: RowOutput): Float64Array =>
    name === 'scores' || withBand ? allocateDoubles(room(name), context.backend) : EMPTY;
  const [scores, expected, lower, upper] = (['scores', ...BAND] as const).map(doubles);
  const flags = new Uint8Array(room('flags'));
  const track: Track = { scores, flags, expected, lower, upper, events: [] };
  const givesEvents = scanner.lookback !== undefined;
  const runs: Finding[] = [];
  for (let from = 0; from < length; from += chunk) {
    const to = Math.min(length, from + chunk);
    const part = cutTrack(track, (name) => (kept.has(name) ? [from, to] : [0, to - from]));
    scanner.scan(
      state,
      columns.map((column) => column.subarray(from, to)),
      part,
      timesFor(scanner, times?.subarray(from, to), to - from),
    );
    for (const event of part.events) track.events.push(shiftFinding(event, from));
    if (kind && !givesEvents) appendRuns(runs, eventsOfRuns(part, kind, from));
    context.progress.report(to / length);
  }
  for (const event of scanner.flush?.(state) ?? []) track.events.push(shiftFinding(event, length));

  if (scanner.opensRuns) extendOverRuns(track);

  const whole = cutTrack(track, (name) => [0, kept.has(name) ? length : 0]);
  return {
    scores: whole.scores,
    flags: whole.flags,
    ...(withBand && { expected: whole.expected, lower: whole.lower, upper: whole.upper }),
    ...((givesEvents || kind) && { events: givesEvents ? track.events : runs }),
  };
}
