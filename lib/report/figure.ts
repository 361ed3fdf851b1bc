// What a report shows, apart from how it is drawn. The page and the SVG both start from this.
import type { EventKind } from '../core/detection.js';

export const PATTERN_COLOURS = 8;

/** Names a colour of the theme. */
export type Colour =
  | EventKind
  | `pattern-${number}`
  | 'value'
  | 'expected'
  | 'band'
  | 'score'
  | 'before'
  | 'forecast'
  | 'hit'
  | 'miss';

export interface Line<Values = Float64Array> {
  label: string;
  colour: Colour;
  values: Values;
}

export interface Band<Values = Float64Array> {
  label: string;
  lower: Values;
  upper: Values;
}

/** Marks of one meaning. Each is a stretch of x, with a dot at (`at`, `y`) if it has one. */
export interface Layer {
  label: string;
  colour: Colour;
  /** `shade` fills the height, `strip` runs along the foot, `rule` is a line at the start. */
  shape: 'shade' | 'strip' | 'rule' | 'dot';
  marks: [from: number, to: number, at?: number, y?: number][];
}

export interface Chart<Values = Float64Array> {
  title: string;
  /** A low chart, under the one that it explains. */
  minor: boolean;
  lines: Line<Values>[];
  band?: Band<Values> | undefined;
  layers: Layer[];
}

export interface Axis {
  kind: 'date' | 'number' | 'row';
  timeZone?: string | undefined;
}

export interface Entry {
  cells: string[];
  colour?: Colour;
  /** Where a click on it leads. */
  span?: [from: number, to: number];
  /** Draws a bar of this share of the full length. */
  bar?: number;
}

export interface Listing {
  title: string;
  headings: string[];
  entries: Entry[];
}

/** Charts that share one x axis, in rising order, and the lists that point into them. */
export interface Section<Values = Float64Array> {
  title: string;
  notes: string[];
  axis: Axis;
  x: Values;
  /** The stretch of x to show at first, if not all. */
  focus?: [from: number, to: number];
  charts: Chart<Values>[];
  listings: Listing[];
}

/** The same section with each of its arrays converted. `exact` marks those that must lose no digit. */
export function mapArrays<From, To>(
  section: Section<From>,
  convert: (values: From, exact: boolean) => To,
): Section<To> {
  const charts = section.charts.map(({ lines, band, ...chart }) => ({
    ...chart,
    lines: lines.map((line) => ({
      ...line,
      values: convert(line.values, line.colour === 'value'),
    })),
    band: band && { ...band, lower: convert(band.lower, false), upper: convert(band.upper, false) },
  }));
  return { ...section, x: convert(section.x, true), charts };
}

export function legendOf({ lines, band, layers }: Chart): { label: string; colour: Colour }[] {
  return [...lines, ...(band ? [{ label: band.label, colour: 'band' as const }] : []), ...layers];
}
