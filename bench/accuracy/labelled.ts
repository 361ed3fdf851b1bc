// The public labelled sets, in the shapes that `detect`, `evaluate` and `compare` take.
import { readdirSync, readFileSync } from 'node:fs';
import type { SeriesInput, Span } from 'oddbeat';
import { readTimes } from '../../lib/core/times.js';
import { dataPath, readCells, toNumbers } from '../datasets.js';

export interface LabelledValues {
  name: string;
  values: Float64Array;
  /** 0 or 1 for each row, NaN where the set gives no label. */
  labels: Float64Array;
}

export interface LabelledColumns {
  name: string;
  columns: Record<string, Float64Array>;
  labels: Float64Array;
}

/** One column as `values`, or several as `columns`. */
export interface LabelledRecording {
  name: string;
  values?: Float64Array;
  columns?: Record<string, Float64Array>;
  times?: Float64Array;
  labels: Float64Array;
}

export interface TimedRecording extends LabelledRecording {
  times: Float64Array;
}

export interface NabSeries extends LabelledValues {
  /** Not called `times`, so that they are used only on purpose: NAB scores rows as they come. */
  stamps: Float64Array;
  windows: Span[];
}

export interface UcrSeries extends LabelledValues {
  /** The rows at the start that are known to be normal. */
  cleanLength: number;
}

export interface ChangePointSeries {
  name: string;
  columns: Record<string, Float64Array>;
  /** The first column, which is the only one in all series but run_log. */
  values: Float64Array;
  annotations: Record<string, number[]>;
  /** Scores at default settings, such as `f1_pelt`. The 25 series of the benchmark have them. */
  published: Record<string, number> | undefined;
}

function readJson<Content>(path: string): Content {
  return JSON.parse(readFileSync(dataPath(path), 'utf8'));
}

function csvNames(folder: string): string[] {
  return readdirSync(dataPath(folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.csv'))
    .map((file) => file.slice(0, -'.csv'.length).replaceAll('\\', '/'))
    .sort();
}

function numericColumns(cells: Record<string, string[]>): Record<string, Float64Array> {
  return Object.fromEntries(Object.entries(cells).map(([name, list]) => [name, toNumbers(list)]));
}

/** The 58 series of the Numenta Anomaly Benchmark, named like `realKnownCause/nyc_taxi`. */
export function loadNab(): NabSeries[] {
  const windowsByFile = readJson<Record<string, string[][]>>(
    'data/nab/labels/combined_windows.json',
  );
  return Object.entries(windowsByFile).map(([file, pairs]) => {
    const { timestamp, value } = readCells(`data/nab/data/${file}`);
    const stamps = readTimes(timestamp, value.length);
    const windows = pairs.map((pair) => {
      const [from, to] = readTimes(pair, 2);
      return { start: stamps.indexOf(from), end: stamps.lastIndexOf(to) };
    });
    const labels = new Float64Array(value.length);
    for (const { start, end } of windows) labels.fill(1, start, end + 1);
    return {
      name: file.slice(0, -'.csv'.length),
      values: toNumbers(value),
      labels,
      stamps,
      windows,
    };
  });
}

/** The scores that NAB publishes for its KNN-CAD, which raises an alarm at 1. */
export function publishedKnnCadScores(name: string): Float64Array {
  const path = `data/nab/knncad/${name.replace('/', '/knncad_')}.csv`;
  return toNumbers(readCells(path).anomaly_score);
}

/** Series of the UCR Anomaly Archive, each with one anomaly: sixteen, or nine long ones. */
export function loadUcr(set: 'ucr' | 'ucr-long' = 'ucr'): UcrSeries[] {
  return csvNames(`data/${set}`).map((name) => {
    const { value, label } = numericColumns(readCells(`data/${set}/${name}.csv`));
    return { name, values: value, labels: label, cleanLength: Number(name.split('_').at(-3)) };
  });
}

/** Metrics of services and machines, with times. `servers` and `skab` have several columns. */
export function loadRecordings(set: 'kpi' | 'cloud' | 'servers' | 'skab'): TimedRecording[] {
  return csvNames(`data/${set}`).map((name) => {
    const { time, label, ...columns } = numericColumns(readCells(`data/${set}/${name}.csv`));
    const times = time.map((seconds) => 1000 * seconds);
    return {
      name,
      times,
      labels: label,
      ...('value' in columns ? { values: columns.value } : { columns }),
    };
  });
}

export function inputOf({ values, columns = {}, times }: LabelledRecording): SeriesInput {
  return values ? { values, times } : { columns, times };
}

/** Nine variables of drinking water from the GECCO 2018 challenge, with four incidents. */
export function loadWater(): LabelledColumns {
  const { timestamp: _, EVENT, ...cells } = readCells('data/water/gecco2018.csv');
  return { name: 'water', columns: numericColumns(cells), labels: toNumbers(EVENT) };
}

/** Eight faults of oil wells. The transient counts as anomalous; dead sensors are left out. */
export function load3w(): LabelledColumns[] {
  return csvNames('data/3w').map((name) => {
    const { timestamp: _, class: classes, ...cells } = readCells(`data/3w/${name}.csv`);
    const live = Object.entries(cells).filter(([, list]) => new Set(list).add('').size > 2);
    const labels = toNumbers(classes).map(Math.sign);
    return { name, columns: numericColumns(Object.fromEntries(live)), labels };
  });
}

/** Each column as a series of its own, under the labels of the whole. */
export function splitColumns({ name, columns, labels }: LabelledColumns): LabelledValues[] {
  return Object.entries(columns).map(([column, values]) => ({
    name: `${name}/${column}`,
    values,
    labels,
  }));
}

/** The 32 series of the Turing Change Point Dataset. */
export function loadChangePoints(): ChangePointSeries[] {
  const annotations = readJson<Record<string, Record<string, number[]>>>(
    'data/tcpd/annotations.json',
  );
  const { series, shipped: _, ...scores } = readCells('data/tcpd/published/default_per_series.csv');
  return csvNames('data/tcpd')
    .filter((name) => name in annotations)
    .map((name) => {
      const { timestamp: _, ...cells } = readCells(`data/tcpd/${name}.csv`);
      const columns = numericColumns(cells);
      const row = series.indexOf(name);
      const entries = Object.entries(scores).map(([score, list]) => [score, Number(list[row])]);
      const published = row < 0 ? undefined : Object.fromEntries(entries);
      const [values] = Object.values(columns);
      return { name, columns, values, annotations: annotations[name], published };
    });
}
