// The state file of `serve`: a head, the charts, and then the alerter, as snapshots one after another.
import { hooksOf } from '../../alerts/hooks.js';
import type { Alerter, AlerterOptions } from '../../alerts/types.js';
import { OddbeatError } from '../../core/errors.js';
import { damagedSnapshot, knownVersion, readSnapshot, writeSnapshot } from '../../core/snapshot.js';
import { formatDuration } from '../../time/duration.js';
import { alerterFromParts } from '../alerts/alerter.js';
import { readParts, writeParts } from '../alerts/state-file.js';
import type { ChartStore, SavedTrack } from './chart-store.js';
import type { SavedPoller } from './poller.js';
import { newQuery, type SavedQuery } from './query.js';

const VERSION = 1;
const TRACKS_PER_PART = 200;

interface Head extends SavedPoller {
  step: number;
  chartParts: number;
}

function isSavedQuery(query: SavedQuery): boolean {
  const fields = Object.entries(newQuery('', '')) as [keyof SavedQuery, unknown][];
  return fields.every(([field, example]) => typeof query[field] === typeof example);
}

function readHead(body: Record<string, unknown>): Head {
  knownVersion('the state of serve', VERSION, body.version);
  const head = body as unknown as Head;
  const { step, cursor, queries, chartParts } = head;
  const isWhole =
    [step, cursor, cursor / step, chartParts].every(Number.isSafeInteger) &&
    queries.every(isSavedQuery);
  if (!isWhole) throw damagedSnapshot('its head is not whole');
  return head;
}

export function saveState(
  path: string,
  alerter: Alerter,
  poller: SavedPoller,
  charts: ChartStore,
): Promise<void> {
  const hooks = hooksOf(alerter);
  const tracks = charts.save();
  const chartParts = Math.ceil(tracks.length / TRACKS_PER_PART);
  function* allParts(alerterParts: Iterable<Uint8Array>): Generator<Uint8Array> {
    yield writeSnapshot('serve', { version: VERSION, step: hooks.step, ...poller, chartParts });
    for (let at = 0; at < tracks.length; at += TRACKS_PER_PART) {
      yield writeSnapshot('serve', { tracks: tracks.slice(at, at + TRACKS_PER_PART) });
    }
    yield* alerterParts;
  }
  return hooks.saveWith((parts) => writeParts(path, allParts(parts)));
}

/** Fills `charts` too. */
export async function loadState(
  path: string,
  options: AlerterOptions & { step: number },
  charts: ChartStore,
): Promise<{ alerter: Alerter; poller: SavedPoller }> {
  const parts = readParts(path)[Symbol.asyncIterator]();
  async function nextPart(): Promise<Uint8Array> {
    const { done, value } = await parts.next();
    if (done) throw damagedSnapshot('it is truncated');
    return value;
  }
  try {
    const { step, cursor, queries, chartParts } = readSnapshot('serve', await nextPart(), readHead);
    if (step !== options.step) {
      const message = `The state was made with a step of ${formatDuration(step)}. Keep to that, or use another state file`;
      throw new OddbeatError('INVALID_OPTION', message);
    }
    for (let part = 0; part < chartParts; part++) {
      readSnapshot('serve', await nextPart(), ({ tracks }) =>
        charts.restore(tracks as SavedTrack[]),
      );
    }
    const alerter = await alerterFromParts({ [Symbol.asyncIterator]: () => parts }, options);
    return { alerter, poller: { cursor, queries } };
  } finally {
    await parts.return?.(undefined);
  }
}
