// One face for a detector and for monitors, which `watch` chooses between by its input.

import type { DetectedEvent } from '../../core/detection.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import type { LivePoint } from '../../io/live.js';
import { flagName } from '../../io/options.js';
import { createDetector, type Detector, restoreDetector } from '../../stream/detector.js';
import { createMonitor, restoreMonitor } from '../../stream/monitor.js';
import { monitorOptions } from '../../stream/monitor-options.js';
import type {
  Monitor,
  MonitorOptions,
  MonitorStats,
  WarningOptions,
} from '../../stream/monitor-types.js';
import type { BackendOptions, DetectorOptions } from '../../stream/settings.js';
import { usageError } from '../flags.js';
import { note } from '../output.js';

export type WatchedEvent = DetectedEvent & { key?: string | number };

export interface Scorer {
  readonly params: Detector['params'];
  /** The number of keys that it holds. */
  readonly size: number;
  /** What a lack of room has cost. */
  losses(): Pick<MonitorStats, 'evictedFull' | 'refused'>;
  has(key: string): boolean;
  push(point: LivePoint): readonly WatchedEvent[];
  flush(): WatchedEvent[];
  snapshots(): Uint8Array[];
}

function detectorScorer(detector: Detector, names: readonly string[]): Scorer {
  const toReading = (values: number[]): number | Record<string, number> =>
    names.length === 1 ? values[0] : Object.fromEntries(names.map((name, i) => [name, values[i]]));
  return {
    params: detector.params,
    size: 1,
    losses: () => ({ evictedFull: 0, refused: 0 }),
    has: () => true,
    push: ({ values, time }) => detector.push(toReading(values), time).events,
    flush: () => detector.flush(),
    snapshots: () => [detector.snapshot()],
  };
}

/** A monitor holds one value per key, so each column gets its own. */
function monitorScorer(monitors: readonly Monitor[], names: readonly string[]): Scorer {
  const [first] = monitors;
  const gather = (
    eventsOf: (monitor: Monitor, i: number) => readonly WatchedEvent[],
  ): WatchedEvent[] =>
    monitors.flatMap((monitor, i) =>
      eventsOf(monitor, i).map((event) =>
        names.length > 1 ? { ...event, column: names[i] } : event,
      ),
    );
  return {
    params: first.params,
    get size(): number {
      return first.size;
    },
    losses: () => first.stats(),
    has: (key) => first.has(key),
    push: ({ key, values, time }) =>
      gather((monitor, i) => monitor.push(key, values[i], time).events),
    flush: () => gather((monitor) => monitor.flush()),
    snapshots: () => monitors.map((monitor) => monitor.snapshot()),
  };
}

/** The monitors of all columns hold the same keys, so the first warns for them all. */
function warningOptions(column: number): WarningOptions {
  return {
    onWarning({ message }): void {
      const inFlags = message.replace(/maxKeys|maxIdleMs|whenFull/g, (name) => flagName(name));
      if (column === 0) note(`warning: ${inFlags}`);
    },
  };
}

export function createScorer(names: readonly string[], keyed: boolean, options: object): Scorer {
  if (keyed)
    return monitorScorer(
      names.map((_, i) => createMonitor({ ...(options as MonitorOptions), ...warningOptions(i) })),
      names,
    );
  const stray = Object.keys(monitorOptions).find((name) => name in options);
  if (stray) throw usageError(`${flagName(stray)} needs a key column. Name one with --key`);
  return detectorScorer(createDetector(options as DetectorOptions), names);
}

export function restoreScorer(
  names: readonly string[],
  keyed: boolean,
  snapshots: unknown,
  options: BackendOptions,
): Scorer {
  if (!Array.isArray(snapshots) || snapshots.length !== (keyed ? names.length : 1)) {
    throw damagedSnapshot('its detectors do not match its columns');
  }
  if (!keyed) return detectorScorer(restoreDetector(snapshots[0], options), names);
  return monitorScorer(
    snapshots.map((bytes, i) => restoreMonitor(bytes, { ...options, ...warningOptions(i) })),
    names,
  );
}
