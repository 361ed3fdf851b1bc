import { createHash } from 'node:crypto';
import { mismatch } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { readOptions } from '../core/options.js';
import { type ReportContent, type ReportOptions, reportSpecs } from './content.js';
import { mapArrays, type Section } from './figure.js';
import { escapeMarkup } from './markup.js';
import type { PackedArray } from './packed-array.js';
import { fullRange } from './scales.js';
import { sectionsOf } from './sections.js';
import { themeVariables } from './theme.js';
import { thinChart, thinning } from './thin.js';

// The build puts the bundle of page/ here.
declare const PAGE_SCRIPT: string;
declare const PAGE_STYLE: string;

/** Past this many points in all of its charts, a page keeps only the extremes of short stretches. */
const MOST_POINTS = 4_000_000;
const MOST_CHARTS = 2000;
const MOST_ENTRIES = 1_000_000;

/** The median of a hundred or so of the numbers. */
function typicalValue(values: Float64Array): number {
  const present = values.filter(Number.isFinite);
  const stride = Math.ceil(present.length / 100);
  const sample = present.filter((_, index) => index % stride === 0).sort();
  return sample[sample.length >> 1] ?? 0;
}

function packArray(values: Float64Array, exact: boolean): PackedArray {
  const { length, 0: first } = values;
  const step = values[1] - first;
  if (Number.isFinite(step) && values.every((value, index) => value === first + index * step)) {
    return { length, origin: first, step };
  }
  const pack = ({ buffer }: Float32Array | Float64Array, origin: number): PackedArray => ({
    length,
    origin,
    bytes: Buffer.from(buffer).toString('base64'),
  });
  if (exact) return pack(values.slice(), 0);
  // Single precision halves the file, and is finer than a screen if it counts from a typical value.
  const origin = typicalValue(values);
  const singles = Float32Array.from(values, (value) => value - origin);
  const isOutOfRange = (single: number, index: number): boolean =>
    Math.abs(single) === Infinity || (single === 0 && values[index] !== origin);
  return singles.some(isOutOfRange) ? pack(values.slice(), 0) : pack(singles, origin);
}

function withinBudget(section: Section, share: number): Section {
  const pixels = Math.max(1000, Math.floor((share * section.x.length) / 2));
  if (share >= 1 || section.x.length <= 2 * pixels) return section;
  const thinner = thinning(section.x, ...fullRange(section.x), pixels);
  const each = Math.round(section.x.length / pixels);
  const note = `To keep the page small, it has only the lowest and highest of every ${each} points.`;
  const charts = section.charts.map((chart) => thinChart(thinner, chart));
  return { ...section, x: thinner.x, charts, notes: [...section.notes, note] };
}

function sum<Item>(items: readonly Item[], size: (item: Item) => number): number {
  return items.reduce((total, item) => total + size(item), 0);
}

function pageData(sections: readonly Section[]): string {
  checkLimit(
    'charts in a report',
    sum(sections, ({ charts }) => charts.length),
    MOST_CHARTS,
  );
  const listings = sections.flatMap((section) => section.listings);
  checkLimit(
    'entries in a report',
    sum(listings, ({ entries }) => entries.length),
    MOST_ENTRIES,
  );
  const share = MOST_POINTS / sum(sections, ({ x, charts }) => x.length * charts.length);
  const packed = sections.map((section) => mapArrays(withinBudget(section, share), packArray));
  // No text in the data may end the script element or open a comment in it.
  return JSON.stringify(packed).replaceAll('<', '\\u003c');
}

/**
 * One HTML page that needs no network, with zoomable charts of each series and its results. It
 * holds 4 million points; past that it keeps the extremes of short stretches, and says so.
 *
 * @example
 * const detection = await detect({ values, times });
 * await writeFile('report.html', htmlReport({ input: { values, times }, detection }));
 */
export function htmlReport(
  content: ReportContent | readonly ReportContent[],
  options?: ReportOptions,
): string {
  const settings = readOptions('htmlReport', reportSpecs, options);
  const parts: readonly unknown[] = Array.isArray(content) ? content : [content];
  if (parts.length === 0) throw mismatch('INVALID_INPUT', 'content', 'at least one part', content);
  const sections = parts.flatMap((part) => sectionsOf(part, settings));
  return sectionsPage(sections, settings.title ?? 'oddbeat report');
}

export function sectionsPage(sections: readonly Section[], heading: string): string {
  const data = pageData(sections);
  const title = escapeMarkup(heading);
  const scriptHash = createHash('sha256').update(PAGE_SCRIPT).digest('base64');
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${themeVariables()}\n${PAGE_STYLE}</style>
</head>
<body>
<h1>${title}</h1>
<noscript>This report needs JavaScript to draw its charts.</noscript>
<script type="application/json" id="data">${data}</script>
<script>${PAGE_SCRIPT}</script>
</body>
</html>
`;
}
