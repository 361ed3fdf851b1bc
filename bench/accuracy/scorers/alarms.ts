// Scores alarms on labelled series as the person who is paged would: with no point adjustment,
// and no threshold tuned on the labels. An alarm is a push that returns an event.
import type { nabScore } from 'oddbeat';
import type { NabSeries, TimedRecording } from '../labelled.js';
import { mean, sum } from './means.js';

/** An alarm this many rows from an incident still counts for it. */
const TOLERANCE = 5;
/** Rows this close belong to one incident, or to one alarm. */
const JOINED = 10;
const DAY = 86_400_000;
const WARM_UP = DAY;

export interface Alarming {
  push(point: number | Record<string, number>, time?: number): { events: readonly unknown[] };
}

type Rows = [first: number, last: number];

function joinRows(rows: readonly number[]): Rows[] {
  const spans: Rows[] = [];
  for (const row of rows) {
    const latest = spans.at(-1);
    if (latest && row - latest[1] <= JOINED) latest[1] = row;
    else spans.push([row, row]);
  }
  return spans;
}

function meets(alarm: Rows, incident: Rows): boolean {
  return alarm[0] <= incident[1] + TOLERANCE && alarm[1] >= incident[0] - TOLERANCE;
}

export interface AlarmScore {
  incidents: number;
  found: number;
  unlabelled: number;
  f1: number;
}

/** `alarms` are rows. Those before `from` are warm-up. */
export function scoreAlarms(
  alarms: readonly number[],
  labels: Float64Array,
  from: number,
): AlarmScore {
  const incidents = joinRows([...labels.keys()].filter((row) => labels[row] && row >= from));
  const raised = joinRows(alarms.filter((row) => row >= from));
  const found = incidents.filter((rows) => raised.some((alarm) => meets(alarm, rows))).length;
  const unlabelled = raised.filter((alarm) => !incidents.some((rows) => meets(alarm, rows))).length;
  const f1 = (2 * found) / (found + incidents.length + unlabelled);
  return { incidents: incidents.length, found, unlabelled, f1 };
}

export interface StreamScore {
  /** The mean over the series that have an incident. */
  f1: number;
  recall: number;
  unlabelledPerWeek: number;
}

/** Streams each series with its times through a detector of its own, after a day of warm-up. */
export function scoreStreams(
  create: () => Alarming,
  corpus: readonly TimedRecording[],
): StreamScore {
  const scores = corpus.map(({ times, values, columns = {}, labels }) => {
    const detector = create();
    const named = Object.entries(columns);
    const pointAt = (row: number): number | Record<string, number> =>
      values?.[row] ?? Object.fromEntries(named.map(([name, column]) => [name, column[row]]));
    const alarms = [...labels.keys()].filter(
      (row) => detector.push(pointAt(row), times[row]).events.length > 0,
    );
    const from = times.findIndex((time) => time >= times[0] + WARM_UP);
    return {
      ...scoreAlarms(alarms, labels, from < 0 ? labels.length : from),
      weeks: Math.max(0, times[times.length - 1] - times[0] - WARM_UP) / (7 * DAY),
    };
  });
  const total = (field: keyof (typeof scores)[number]): number =>
    sum(scores.map((score) => score[field]));
  return {
    f1: mean(scores.filter(({ incidents }) => incidents > 0).map(({ f1 }) => f1)),
    recall: total('found') / total('incidents'),
    unlabelledPerWeek: total('unlabelled') / total('weeks'),
  };
}

type NabRun = Parameters<typeof nabScore>[0][number] & { name: string };

/** Streams each series without its times, as NAB does. The result goes to `nabScore`. */
export function runNab(create: () => Alarming, corpus: readonly NabSeries[]): NabRun[] {
  return corpus.map(({ name, values, windows }) => {
    const detector = create();
    const flags = Uint8Array.from(values, (value) => Math.sign(detector.push(value).events.length));
    return { name, detection: { flags }, labels: windows };
  });
}

/** The baseline: an alarm where a step is over `sigmas` times the root mean square of the earlier ones. */
export function stepRule(sigmas = 8): Alarming {
  let [last, squares, count] = [Number.NaN, 0, 0];
  return {
    push(value) {
      if (typeof value !== 'number' || Number.isNaN(value)) return { events: [] };
      const square = (value - last) ** 2 || 0;
      const events = count > 20 && square > (sigmas ** 2 * squares) / count ? [{}] : [];
      [last, squares, count] = [value, squares + square, count + 1];
      return { events };
    },
  };
}
