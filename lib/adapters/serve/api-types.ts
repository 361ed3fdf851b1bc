// What the server tells the page. In JSON, a number that is not finite arrives as null.
import type { Incident, Mute, SeriesLabels } from '../../alerts/types.js';

export interface Status {
  /** `down` means that a query has failed for so long that an incident is open. */
  phase: 'learning' | 'catching-up' | 'watching' | 'down';
  /** The share of the history that has been learned. */
  progress: number;
  source: string;
  step: number;
  timeZone?: string | undefined;
  /** The time of the last step that was judged. */
  time?: number | undefined;
  series: number;
  /** The latest warnings, and what was said of the history. */
  notes: { time: number; message: string }[];
}

export interface SeriesEntry {
  key: string;
  /** As Prometheus would write it. */
  title: string;
  name: string;
  labels: SeriesLabels;
  value: number | null;
  lower: number | null;
  upper: number | null;
  score: number | null;
}

export interface SeriesList {
  total: number;
  series: SeriesEntry[];
}

export type Span = [from: number, to: number];

export interface SeriesChart extends Pick<SeriesEntry, 'title' | 'name' | 'labels'> {
  start: number;
  step: number;
  value: (number | null)[];
  expected: (number | null)[];
  lower: (number | null)[];
  upper: (number | null)[];
  incidents: Span[];
}

/** An incident with only its strongest series, each with the key of its chart if it has one. */
export interface IncidentEntry extends Omit<Incident, 'series'> {
  series: (Pick<SeriesEntry, 'title' | 'name' | 'labels'> & { key?: string | undefined })[];
  /** What muting it would cover. */
  scope: string;
  muted: boolean;
}

export interface Overview {
  status: Status;
  open: IncidentEntry[];
  openCount: number;
  past: IncidentEntry[];
  pastCount: number;
  mutes: (Mute & { title: string })[];
}
