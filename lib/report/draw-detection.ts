import type { Pattern, Span } from '../core/details.js';
import type { ColumnDetection, DetectedEvent, Detection } from '../core/detection.js';
import { countOf, formatNumber } from '../core/text.js';
import { readLabels, readRow, spansOf } from '../evaluation/labels.js';
import { SECOND } from '../time/duration.js';
import { type Canvas, mark, PLACE_HEADINGS } from './canvas.js';
import { drawScores } from './draw-scores.js';
import { type Chart, type Colour, type Entry, PATTERN_COLOURS } from './figure.js';

function drawPatterns(canvas: Canvas, chart: Chart, patterns: readonly Pattern[]): Entry[] {
  return patterns.flatMap(({ index, level, spans }, rank) => {
    // The last colour is a quiet one, for the commonest pattern.
    const quiet = PATTERN_COLOURS - 1;
    const shade = rank === patterns.length - 1 ? quiet : Math.min(rank, quiet);
    const colour: Colour = `pattern-${shade}`;
    const lumped = shade === quiet && patterns.length > PATTERN_COLOURS;
    const label = lumped ? 'other patterns' : `pattern ${rank + 1}`;
    for (const span of spans) mark(chart, { label, colour, shape: 'shade' }, canvas.stretch(span));
    const cells = [rank + 1, formatNumber(index, 3), formatNumber(level), spans.length].map(String);
    return { cells: [chart.title, ...cells], colour, span: canvas.stretch(spans[0]) };
  });
}

/** A counter is judged by its rate: per second, or per row if nothing tells the time. */
function drawAsRate(canvas: Canvas, chart: Chart, step: unknown): void {
  const { x } = canvas.section;
  const isTimed = canvas.series.times !== undefined;
  const unit = isTimed ? SECOND : typeof step === 'number' ? SECOND / step : 1;
  const [line] = chart.lines;
  const totals = line.values;
  let before = -1;
  const values = totals.map((total, at) => {
    if (Number.isNaN(total) || x[at] === x[before]) return Number.NaN;
    const rate = (unit * (total - totals[before])) / (x[at] - x[before]);
    before = at;
    return rate >= 0 ? rate : Number.NaN;
  });
  chart.lines[0] = { ...line, label: 'rate', values };
}

function drawColumn(canvas: Canvas, chart: Chart, found: ColumnDetection): void {
  if (found.params?.type === 'counter') drawAsRate(canvas, chart, found.params.step);
  if (found.expected) {
    const values = canvas.place(found.expected, 'expected');
    chart.lines.unshift({ label: 'expected', colour: 'expected', values });
  }
  if (found.lower && found.upper) {
    const [lower, upper] = [canvas.place(found.lower, 'lower'), canvas.place(found.upper, 'upper')];
    chart.band = { label: 'expected range', lower, upper };
    // A count cannot fall below zero, whatever the method makes of its noise.
    if (chart.lines.at(-1)?.values.some((value) => value < 0)) return;
    for (const edge of [lower, upper]) edge.set(edge.map((value) => Math.max(0, value)));
  }
}

function drawEvent(canvas: Canvas, event: DetectedEvent, shaded: boolean): Entry {
  const { kind, start, end, peak, column, columns = [column] } = event;
  for (const row of [start, end, peak]) readRow(row, canvas.series.length, 'an event');
  const span = canvas.stretch(event);
  const valueIn = (name: string | undefined): number =>
    (name === column ? event.value : undefined) ??
    canvas.series.columns[canvas.columnIndex(name)][peak];
  for (const name of columns) {
    const chart = canvas.charts[canvas.columnIndex(name)];
    const style = { label: kind, colour: kind };
    if (kind === 'change-point') mark(chart, { ...style, shape: 'rule' }, span);
    else {
      const shape = shaded ? 'shade' : 'dot';
      mark(chart, { ...style, shape }, [...span, canvas.xOf(peak), valueIn(name)]);
    }
  }
  const cells = [
    ...[
      kind,
      ...canvas.placeCells(start),
      kind === 'change-point' ? '' : canvas.lengthOf(event),
      columns.join(', '),
    ],
    ...[formatNumber(valueIn(column)), formatNumber(event.score, 3), event.reason ?? ''],
  ];
  return { cells, colour: kind, span };
}

/** Tells in constant time whether a span holds a 1 of the mask. */
function overlapTest(mask: Uint8Array): (span: Span) => boolean {
  const before = new Int32Array(mask.length + 1);
  for (let row = 0; row < mask.length; row++)
    before[row + 1] = before[row] + Number(mask[row] === 1);
  return ({ start, end }) => before[end + 1] > before[start];
}

/** Draws the labelled stretches, and gives the test of whether an event meets one. */
export function drawLabels(
  canvas: Canvas,
  labels: unknown,
  events: readonly DetectedEvent[] | undefined,
): (span: Span) => boolean {
  const truth = readLabels(labels, canvas.series.length);
  const covered = new Uint8Array(truth.length);
  for (const { start, end } of events ?? []) covered.fill(1, start, end + 1);
  const isFound = overlapTest(covered);
  const entries = spansOf(truth).map((rows): Entry => {
    const colour = isFound(rows) ? 'hit' : 'miss';
    const label = events ? `label, ${colour === 'hit' ? 'hit' : 'missed'}` : 'label';
    const span = canvas.stretch(rows);
    for (const chart of canvas.charts) mark(chart, { label, colour, shape: 'strip' }, span);
    const cells = [label, ...canvas.placeCells(rows.start), canvas.lengthOf(rows)];
    return { cells, colour, span };
  });
  const hits = entries.filter(({ colour }) => colour === 'hit').length;
  const title = `${countOf(entries.length, 'label')}${events ? `, ${hits} hit` : ''}`;
  canvas.section.listings.push({
    title,
    headings: ['', ...PLACE_HEADINGS, canvas.lengthHeading],
    entries,
  });
  return overlapTest(truth);
}

export function drawDetection(canvas: Canvas, detection: Detection, labels: unknown): void {
  const { section, charts } = canvas;
  const patterns = charts.flatMap((chart) => {
    const found = detection.columns?.[chart.title] ?? detection;
    if (found !== detection || charts.length === 1) drawColumn(canvas, chart, found);
    return drawPatterns(canvas, chart, found.patterns ?? []);
  });
  drawScores(canvas, detection);

  const entries = detection.events.map((event) => drawEvent(canvas, event, patterns.length === 0));
  const headings = [
    'kind',
    ...PLACE_HEADINGS,
    canvas.lengthHeading,
    'column',
    'value',
    'score',
    'reason',
    'label',
  ];
  section.listings.push({ title: countOf(entries.length, 'event'), headings, entries });
  if (labels !== undefined) {
    const isLabelled = drawLabels(canvas, labels, detection.events);
    detection.events.forEach((event, index) => {
      entries[index].cells.push(isLabelled(event) ? 'hit' : 'false alarm');
    });
  }
  if (patterns.length > 0) {
    const columns = ['column', 'pattern', 'anomaly index', 'level', 'stretches'];
    section.listings.push({
      title: countOf(patterns.length, 'pattern'),
      headings: columns,
      entries: patterns,
    });
  }
}
