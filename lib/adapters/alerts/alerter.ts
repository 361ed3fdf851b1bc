import type { Engine } from '../../alerts/engine.js';
import { HOOKS } from '../../alerts/hooks.js';
import {
  createEngine,
  engineFromParts,
  engineFromPieces,
  engineFromSnapshot,
} from '../../alerts/restore.js';
import type { Alerter, AlerterOptions } from '../../alerts/types.js';
import { checkLimit, LIMITS } from '../../core/limits.js';
import { checkPath, readParts, writeParts } from './state-file.js';

function joined(parts: readonly Uint8Array[]): Uint8Array {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  checkLimit('bytes in a snapshot', size, LIMITS.snapshotBytes);
  const bytes = new Uint8Array(size);
  let end = 0;
  for (const part of parts) {
    bytes.set(part, end);
    end += part.length;
  }
  return bytes;
}

function publicFace(engine: Engine): Alerter {
  const alerter: Alerter = {
    record: (name, value, labels, time) => engine.intake.record(name, value, labels, time),
    series: (name, labels) => engine.watch(name, labels),
    advance: (time) => engine.advance(time),
    backfill: (name, labels, history) => engine.backfill(name, labels, history),
    incidents: (filter) => engine.incidents(filter),
    mute: (options) => engine.mute(options),
    unmute: (id) => engine.unmute(id),
    mutes: () => engine.mutes(),
    feedback: (id, verdict) => engine.feedback(id, verdict),
    stats: () => engine.stats(),
    snapshot: () => joined(engine.snapshotParts()),
    async save(path: string): Promise<void> {
      checkPath(path);
      await engine.saveWith((parts) => writeParts(path, parts));
    },
    close: () => engine.close(),
  };
  return Object.defineProperty(alerter, HOOKS, { value: engine });
}

/**
 * Makes an alerter, which turns raw observations into incidents.
 *
 * @example
 * const alerter = createAlerter({
 *   rules: [{ match: 'http.duration', aggregate: 'p95', direction: 'up', for: '3m' }],
 *   onNotice: ({ change, incident }) => console.log(change, incident.summary),
 * });
 * alerter.record('http.duration', 183, { route: '/card' });
 */
export function createAlerter(options?: AlerterOptions): Alerter {
  return publicFace(createEngine(options));
}

/**
 * Goes on from `alerter.snapshot()`. Callbacks and sinks must be given again. Any other option
 * replaces the saved one, but `step` must stay the same. Under new rules, a series keeps what it
 * has learned unless its `aggregate` or `type` has changed.
 *
 * The time since the save is missing data. On the data clock, that is any whole buckets that the
 * first observation and the first `advance` pass over, so to catch up, record before you advance.
 */
export function restoreAlerter(snapshot: Uint8Array, options?: AlerterOptions): Alerter {
  return publicFace(engineFromSnapshot(snapshot, options));
}

/** As `restoreAlerter`, but streams from a file that `alerter.save()` wrote. */
export async function loadAlerter(path: string, options?: AlerterOptions): Promise<Alerter> {
  checkPath(path);
  return alerterFromParts(readParts(path), options);
}

/** From the parts that the hook `saveWith` gave. */
export async function alerterFromParts(
  parts: AsyncIterable<Uint8Array>,
  options?: AlerterOptions,
): Promise<Alerter> {
  return publicFace(await engineFromParts(parts, options));
}

/** From the last bytes of each key that the hook `takeChanges` gave. */
export function alerterFromPieces(
  pieces: ReadonlyMap<string, Uint8Array>,
  options?: AlerterOptions,
): Alerter {
  return publicFace(engineFromPieces(pieces, options));
}
