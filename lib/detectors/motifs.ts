import type { Context, Warning } from '../core/context.js';
import type { Span } from '../core/details.js';
import { tooShort } from '../core/errors.js';
import { integer, type ReadOptions, real } from '../core/options.js';
import { countPresent, type Series } from '../core/series.js';
import { defineTask } from '../core/task.js';
import { type Match, pickMotifs } from '../math/subsequences/motifs.js';
import { prepareWindows, shortestSearch, windowSpecs } from '../math/subsequences/prepare.js';
import { gridTimeline, toPositions } from '../time/timeline.js';
import { RowMap } from './engine/rows.js';

export interface MotifOccurrence extends Span {
  /** From the motif's first occurrence. */
  distance: number;
  /** When it began, if the input has times. */
  time?: number;
}

/** A shape that repeats. */
export interface Motif {
  /** Between its two closest occurrences. */
  distance: number;
  /** Those two, then the others from near to far. */
  occurrences: MotifOccurrence[];
}

export interface MotifResult {
  /** The closest first. */
  motifs: Motif[];
  /** Every option as resolved, automatic choices included. */
  params: { window: number; count: number; normalize: boolean; maxDistance?: number };
  warnings: Warning[];
}

export const motifSpecs = {
  ...windowSpecs,
  count: integer({ min: 1, max: 1000, default: 3, help: 'The most motifs to report.' }),
  maxDistance: real({ min: 0, max: 1e150, help: 'The farthest that an occurrence may be.' }),
};

interface MotifRequest {
  series: Series;
  settings: ReadOptions<typeof motifSpecs>;
}

function searchMotifs({ series, settings }: MotifRequest, context: Context): MotifResult {
  const timeline = gridTimeline(series.length, series.times, undefined, context);
  const values = toPositions(timeline, series.columns[0]);
  const [needed, present] = [shortestSearch(settings), countPresent(values)];
  if (present < needed) throw tooShort('findMotifs', needed, present);

  const windows = prepareWindows(values, settings, context);
  const map = new RowMap(timeline, series.times);
  const toOccurrence = ({ start: first, distance }: Match): MotifOccurrence => {
    const span = { start: first, end: first + windows.size - 1 };
    const { start, end, time } = map.event({ ...span, kind: 'anomaly', peak: first, score: 0 });
    return time === undefined ? { start, end, distance } : { start, end, distance, time };
  };
  const motifs = pickMotifs(windows, settings, context).map((matches) => ({
    distance: matches[1].distance,
    occurrences: matches.map(toOccurrence),
  }));
  const { count, normalize, maxDistance } = settings;
  const params = { window: windows.size, count, normalize };
  return {
    motifs,
    params: maxDistance === undefined ? params : { ...params, maxDistance },
    warnings: context.warnings,
  };
}

export const motifsTask = defineTask('motifs', searchMotifs);
