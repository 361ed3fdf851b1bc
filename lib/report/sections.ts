// Turns the library's results into what a report shows.
import type { Warning } from '../core/context.js';
import { mismatch } from '../core/errors.js';
import { isRecord } from '../core/options.js';
import { readSeries, readValues, type Series } from '../core/series.js';
import { countOf, formatNumber } from '../core/text.js';
import type { Comparison } from '../evaluation/compare.js';
import { readRow } from '../evaluation/labels.js';
import { Canvas, mark, PLACE_HEADINGS } from './canvas.js';
import { type ReportContent, type ReportOptions, readContent, resultArray } from './content.js';
import { drawDetection, drawLabels } from './draw-detection.js';
import type { Entry, Section } from './figure.js';
import { metricColumns } from './metric-columns.js';

type Repair = NonNullable<ReportContent['repair']>;
/** The fewest rows that are shown before a forecast. */
const LEAST_PAST = 24;

type AnyForecast = NonNullable<ReportContent['forecast']>;

/** A list of records, such as the members of a combination or named holidays, is only counted. */
function settingText(value: unknown): string {
  if (Array.isArray(value) && value.some(isRecord)) return `(${value.length})`;
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function notesOf(given: object | undefined): string[] {
  const result: { params?: object; warnings?: readonly Warning[] } | undefined = given;
  const settings = Object.entries(result?.params ?? {})
    .filter(([, value]) => value !== undefined && !ArrayBuffer.isView(value) && !isRecord(value))
    .map(([name, value]) => `${name} ${settingText(value)}`);
  const warnings = result?.warnings?.map(({ message }) => message) ?? [];
  return settings.length > 0 ? [settings.join(' · '), ...warnings] : warnings;
}

function drawRepair(canvas: Canvas, repair: Repair): void {
  for (const chart of canvas.charts) {
    const values = 'columns' in repair ? repair.columns[chart.title] : repair.values;
    for (const line of chart.lines.filter(({ colour }) => colour === 'value')) {
      Object.assign(line, { label: 'before', colour: 'before' });
    }
    chart.lines.push({ label: 'after', colour: 'value', values: canvas.place(values, 'repair') });
  }
  const entries = repair.changes.map(({ index, column, from, to, reason }): Entry => {
    const x = canvas.xOf(readRow(index, canvas.series.length, 'a change'));
    const chart = canvas.charts[canvas.columnIndex(column)];
    mark(chart, { label: 'repaired', colour: 'hit', shape: 'dot' }, [x, x, x, to]);
    const shown = [from, to].map((value) => formatNumber(value ?? Number.NaN) || 'missing');
    const cells = [reason, ...canvas.placeCells(index), column ?? '', ...shown];
    return { cells, colour: 'hit', span: [x, x] };
  });
  const headings = ['reason', ...PLACE_HEADINGS, 'column', 'before', 'after'];
  canvas.section.listings.push({ title: countOf(entries.length, 'change'), headings, entries });
}

function bandsOf(forecast: AnyForecast): [name: string, band: Record<string, unknown>][] {
  if (!isRecord(forecast)) throw mismatch('INVALID_INPUT', 'forecast', 'a forecast', forecast);
  if (isRecord(forecast.columns)) return Object.entries(forecast.columns as object);
  const target = isRecord(forecast.params) ? forecast.params.target : undefined;
  return [[typeof target === 'string' ? target : '', forecast]];
}

/** Where the steps of a forecast lie on the x axis. */
function placesAhead(series: Series, forecast: AnyForecast): Float64Array {
  const means = readValues(bandsOf(forecast)[0]?.[1].mean, 'mean of the forecast');
  if (!series.times) return means.map((_, step) => series.length + step);
  if (forecast.times) return resultArray(forecast.times, 'times of the forecast', means.length);
  const sorted = series.times.toSorted();
  const last = sorted[series.length - 1];
  const step = (last - sorted[0]) / (series.length - 1) || 1;
  return means.map((_, index) => last + (index + 1) * step);
}

function drawForecast(canvas: Canvas, forecast: AnyForecast): void {
  const { x, listings } = canvas.section;
  const known = canvas.series.length;
  const label = `${formatNumber(100 * forecast.level)}% interval`;
  const entries = bandsOf(forecast).flatMap(([name, band]) => {
    const chart = canvas.charts[canvas.columnIndex(name)];
    const last = chart.lines[chart.lines.length - 1].values[known - 1];
    const [mean, lower, upper] = ['mean', 'lower', 'upper'].map((part) => {
      const placed = new Float64Array(x.length).fill(Number.NaN);
      // Starting at the last value joins the forecast to the series, and makes one step visible.
      placed[known - 1] = last;
      placed.set(resultArray(band[part], `${part} of the forecast`, x.length - known), known);
      return placed;
    });
    chart.lines.push({ label: 'forecast', colour: 'forecast', values: mean });
    chart.band = { label, lower, upper };
    return Array.from(x.subarray(known), (place, step): Entry => {
      const figures = [mean, lower, upper].map((values) => formatNumber(values[known + step]));
      const cells = [String(step + 1), canvas.formatX(place), name, ...figures];
      return { cells, span: [x[known - 1], place] };
    });
  });
  const place = canvas.series.times ? 'time' : 'row';
  const headings = ['step', place, 'column', 'forecast', 'lower', 'upper'];
  listings.push({ title: `${countOf(x.length - known, 'step')} ahead`, headings, entries });
}

/** Leaves out so much of the past that the forecast has a third of the width. */
function focusOnForecast({ section, series }: Canvas): void {
  const { x } = section;
  const first = series.length - Math.max(2 * (x.length - series.length), LEAST_PAST);
  if (first > 0) section.focus = [x[first], x[x.length - 1]];
}

function seriesSection(content: ReportContent, options: ReportOptions): Section {
  const { detection, labels, repair, forecast } = content;
  const series = readSeries(content.input);
  const ahead = forecast ? placesAhead(series, forecast) : new Float64Array(0);
  const canvas = new Canvas(String(content.name ?? ''), series, ahead, options);
  if (detection) drawDetection(canvas, detection, labels);
  else if (labels !== undefined) drawLabels(canvas, labels, undefined);
  if (repair) drawRepair(canvas, repair);
  if (forecast) drawForecast(canvas, forecast);
  if (forecast && !detection && !repair && labels === undefined) focusOnForecast(canvas);
  canvas.section.notes.push(...[detection, repair, forecast].flatMap(notesOf));
  return canvas.section;
}

function comparisonSection(title: string, comparison: Comparison): Section {
  const { ranking, rows, rankBy } = comparison;
  const { headings, cells: figures } = metricColumns(rankBy);
  const ranks = ranking.map((row) => ({
    cells: [
      String(row.rank),
      row.method,
      ...figures(row),
      row.failures ? String(row.failures) : '',
    ],
    bar: Math.max(0, row[rankBy]) || 0,
  }));
  const trials = rows.map((row) => ({
    cells: [row.dataset, row.method, ...figures(row), row.error?.message ?? ''],
  }));
  const listings = [
    {
      title: `Ranking by mean ${rankBy}`,
      headings: ['rank', 'method', ...headings, 'failed'],
      entries: ranks,
    },
    {
      title: 'Each data set',
      headings: ['data set', 'method', ...headings, 'error'],
      entries: trials,
    },
  ];
  const x = new Float64Array(0);
  return { title, notes: notesOf(comparison), axis: { kind: 'row' }, x, charts: [], listings };
}

export function sectionsOf(given: unknown, options: ReportOptions): Section[] {
  const content = readContent(given);
  const { input, comparison, name = '' } = content;
  return [
    ...(comparison ? [comparisonSection(String(name), comparison)] : []),
    ...(input === undefined ? [] : [seriesSection(content, options)]),
  ];
}
