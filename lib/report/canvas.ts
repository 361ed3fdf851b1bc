import type { Span } from '../core/details.js';
import { tooShort } from '../core/errors.js';
import type { Series } from '../core/series.js';
import { formatDuration } from '../time/duration.js';
import { timeFormatter } from '../time/format.js';
import { sortRows, usualStep } from '../time/timeline.js';
import { type ReportOptions, resultArray } from './content.js';
import type { Axis, Chart, Layer, Section } from './figure.js';

/** Times this large are taken for milliseconds since 1970, up to the last date that there is. */
const DATES = { from: 1e10, to: 8e15 };

/** A section in the making, which takes things by the caller's rows and keeps them by time. */
export class Canvas {
  readonly series: Series;
  readonly section: Section;
  /** The main chart of each column. */
  readonly charts: readonly Chart[];
  readonly formatX: (x: number) => string;
  readonly #order: Int32Array | undefined;
  readonly #step: number;

  /** `ahead` are the places on the x axis after the series. */
  constructor(title: string, series: Series, ahead: Float64Array, options: ReportOptions) {
    if (series.length === 0) throw tooShort('report', 1, 0);
    this.series = series;
    this.#order = series.times && sortRows(series.times);
    const x = new Float64Array(series.length + ahead.length);
    for (let i = 0; i < series.length; i++) x[i] = this.xOf(this.#order?.[i] ?? i);
    x.set(ahead, series.length);
    this.#step = usualStep(x) ?? 0;

    const size = Math.max(Math.abs(x[0]), Math.abs(x[x.length - 1]));
    const kind =
      size > DATES.to ? 'number' : (options.timeKind ?? (size >= DATES.from ? 'date' : 'number'));
    const axis: Axis = { kind: series.times ? kind : 'row', timeZone: options.timeZone };
    this.formatX = timeFormatter(axis.kind === 'date' ? 'date' : undefined, x, axis.timeZone);
    this.section = { title, notes: [], axis, x, charts: [], listings: [] };
    this.charts = series.columns.map((values, index) => ({
      title: series.names?.[index] ?? '',
      minor: false,
      lines: [{ label: 'value', colour: 'value', values: this.place(values, 'values') }],
      layers: [],
    }));
    this.section.charts.push(...this.charts);
  }

  xOf(row: number): number {
    return this.series.times?.[row] ?? row;
  }

  /** The stretch of x that some rows cover. */
  stretch({ start, end }: Span): [from: number, to: number] {
    const ends = [this.xOf(start), this.xOf(end)];
    return [Math.min(...ends), Math.max(...ends)];
  }

  /** The cells that say where a row is, under the headings of `placeHeadings`. */
  placeCells(row: number): string[] {
    return [this.series.times ? this.formatX(this.xOf(row)) : '', String(row)];
  }

  get lengthHeading(): string {
    return this.section.axis.kind === 'date' ? 'duration' : 'length';
  }

  /** How long some rows last, with the step of the last one; their number if there are no dates. */
  lengthOf(rows: Span): string {
    if (this.section.axis.kind !== 'date') return String(rows.end - rows.start + 1);
    const [from, to] = this.stretch(rows);
    return formatDuration(to - from + this.#step);
  }

  /** The index of a named column; 0 if there is only the one. */
  columnIndex(name: string | undefined): number {
    return Math.max(0, this.series.names?.indexOf(name ?? '') ?? 0);
  }

  /** A result by row, laid along the x axis. */
  place(byRow: unknown, subject: string): Float64Array {
    const values = resultArray(byRow, subject, this.series.length);
    const placed = new Float64Array(this.section.x.length).fill(Number.NaN, values.length);
    const order = this.#order;
    if (order) for (let i = 0; i < order.length; i++) placed[i] = values[order[i]];
    else placed.set(values);
    return placed;
  }
}

export const PLACE_HEADINGS = ['time', 'row'];

/** Adds a mark to the chart's layer of that label, which is made if need be. */
export function mark(chart: Chart, style: Omit<Layer, 'marks'>, one: Layer['marks'][number]): void {
  const layer = chart.layers.find(({ label }) => label === style.label);
  const [from, to, , y] = one;
  const drawn: Layer['marks'][number] = Number.isFinite(y) ? one : [from, to];
  if (layer) layer.marks.push(drawn);
  else chart.layers.push({ ...style, marks: [drawn] });
}
