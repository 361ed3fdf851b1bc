import type { BackendName, Context } from '../../core/context.js';
import { allocateDoubles } from '../../kernels/allocate.js';
import type { Finding, Findings, Observations, Scanner, Track } from '../method.js';

/** A cancellation is noticed between chunks, which take about this many nanoseconds. */
const CHUNK_COST = 2e7;
const NO_BAND = new Float64Array(0);

export function createTrack(length: number, withBand: boolean, backend: BackendName): Track {
  const band = (): Float64Array => (withBand ? allocateDoubles(length, backend) : NO_BAND);
  return {
    scores: allocateDoubles(length, backend),
    flags: new Uint8Array(length),
    expected: band(),
    lower: band(),
    upper: band(),
    events: [],
  };
}

export function shiftFinding(event: Finding, by: number): Finding {
  return { ...event, start: event.start + by, end: event.end + by, peak: event.peak + by };
}

/** The batch form of a causal method: the whole series through a fresh state. */
export function scanWhole(
  scanner: Scanner,
  { columns }: Observations,
  pointCost: number,
  context: Context,
): Findings {
  const { length } = columns[0];
  const state = new Float64Array(scanner.stateSize);
  const track = createTrack(length, scanner.hasBand === true, context.backend);
  const chunk = Math.ceil(CHUNK_COST / pointCost);
  for (let from = 0; from < length; from += chunk) {
    const to = Math.min(length, from + chunk);
    const part: Track = {
      scores: track.scores.subarray(from, to),
      flags: track.flags.subarray(from, to),
      expected: track.expected.subarray(from, to),
      lower: track.lower.subarray(from, to),
      upper: track.upper.subarray(from, to),
      events: [],
    };
    scanner.scan(
      state,
      columns.map((column) => column.subarray(from, to)),
      part,
    );
    for (const event of part.events) track.events.push(shiftFinding(event, from));
    context.progress.report(to / length);
  }
  for (const event of scanner.flush?.(state) ?? []) track.events.push(shiftFinding(event, length));

  const { scores, flags, expected, lower, upper, events } = track;
  return {
    scores,
    flags,
    ...(scanner.hasBand && { expected, lower, upper }),
    ...(scanner.lookback !== undefined && { events }),
  };
}
