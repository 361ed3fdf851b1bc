import { Blackouts } from './blackouts.js';
import { Episodes } from './episodes.js';
import type { SeriesListener } from './hooks.js';
import { Incidents } from './incidents.js';
import type { Settings } from './settings.js';
import { SeriesTable } from './table.js';
import type { AlerterStats } from './types.js';

/** The span of a Date. */
export const LAST_TIME = 8.64e15;

export type Counters = Omit<AlerterStats, 'series' | 'openIncidents' | 'closedUntil'>;

/** Where an alerter stands in time. A data clock has no `now` and no `next` (NaN) until its first `advance`. */
export interface Clock {
  now: number;
  /** The earliest bucket that is open. */
  next: number;
  /** The earliest time recorded since the alerter was created or restored. */
  earliest: number;
}

/** The parts of one alerter that a snapshot holds, and that its operations share. */
export class AlerterState {
  readonly settings: Settings;
  readonly table: SeriesTable;
  readonly incidents = new Incidents();
  readonly episodes = new Episodes(this.incidents);
  readonly blackouts = new Blackouts();
  readonly listeners = new Set<SeriesListener>();
  readonly clock: Clock = { now: Number.NaN, next: Number.NaN, earliest: Infinity };
  readonly counters: Counters = {
    recorded: 0,
    invalid: 0,
    late: 0,
    future: 0,
    refused: 0,
    expired: 0,
    notices: 0,
    callbackErrors: 0,
  };

  constructor(settings: Settings) {
    this.settings = settings;
    this.table = new SeriesTable(settings);
  }

  /** Brings a wall clock up to date. Only its timer may set it back. */
  readWallClock(): void {
    if (this.settings.clock === 'wall') this.clock.now = Math.max(this.clock.now, Date.now());
  }

  bucketOf(time: number): number {
    return Math.floor(time / this.settings.step);
  }
}
