import type { DetectedEvent, EventKind } from '../core/detection.js';
import { formatNumber } from './text.js';

const HEIGHT = 6;
const WIDEST = 160;
/** A braille character is two dots wide and four high. These are the bits of its dots. */
const DOTS = [
  [0x01, 0x02, 0x04, 0x40],
  [0x08, 0x10, 0x20, 0x80],
];
const MARKS: Record<EventKind, { sign: string; colour: number }> = {
  volatility: { sign: '~', colour: 33 },
  'change-point': { sign: '|', colour: 36 },
  anomaly: { sign: '^', colour: 31 },
};

export interface Chart {
  readonly values: Float64Array;
  readonly times: Float64Array | undefined;
  readonly events: readonly DetectedEvent[];
  /** Words a time, or a row if there are no times. */
  readonly formatPlace: (place: number) => string;
  readonly width: number;
  readonly coloured: boolean;
}

function rangeOf(values: Float64Array): [low: number, high: number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** A few lines of braille. Each column spans the least to the greatest value, so no spike is lost. */
export function drawChart({ values, times, events, formatPlace, width, coloured }: Chart): string {
  const [low, high] = rangeOf(values);
  if (low > high) return '';
  const labels = [formatNumber(high, 4), formatNumber(low, 4)];
  const margin = Math.max(...labels.map((label) => label.length));
  const columns = Math.max(Math.min(width, WIDEST) - margin - 3, 10);
  const [first, last] = times ? rangeOf(times) : [0, values.length - 1];
  const across = (row: number): number =>
    Math.round((((times?.[row] ?? row) - first) / (last - first || 1)) * (2 * columns - 1));
  const down = (value: number): number =>
    Math.round((high === low ? 0.5 : (high - value) / (high - low)) * (4 * HEIGHT - 1));

  const tops = new Array<number>(2 * columns).fill(Infinity);
  const bottoms = new Array<number>(2 * columns).fill(-Infinity);
  const touch = (x: number, y: number): void => {
    tops[x] = Math.min(tops[x], y);
    bottoms[x] = Math.max(bottoms[x], y);
  };
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    const [x, y] = [across(row), down(values[row])];
    touch(x, y);
    // A short series is joined up. In a long one, a hole is a gap in the data.
    if (values.length > 2 * columns || row === 0 || Number.isNaN(values[row - 1])) continue;
    const [fromX, fromY] = [across(row - 1), down(values[row - 1])];
    const steps = Math.max(Math.abs(x - fromX), Math.abs(y - fromY));
    for (let step = 1; step < steps; step++) {
      touch(
        Math.round(fromX + ((x - fromX) * step) / steps),
        Math.round(fromY + ((y - fromY) * step) / steps),
      );
    }
  }
  const cells = Array.from({ length: HEIGHT }, () => new Array<number>(columns).fill(0));
  tops.forEach((top, x) => {
    for (let y = top; y <= bottoms[x]; y++) cells[y >> 2][x >> 1] |= DOTS[x & 1][y & 3];
  });

  const kinds = (Object.keys(MARKS) as EventKind[]).filter((kind) =>
    events.some((event) => event.kind === kind),
  );
  const marked = new Array<EventKind | undefined>(columns).fill(undefined);
  for (const { kind, start, end } of kinds.flatMap((one) =>
    events.filter((event) => event.kind === one),
  )) {
    const ends = [across(start) >> 1, across(kind === 'change-point' ? start : end) >> 1];
    marked.fill(kind, Math.min(...ends), Math.max(...ends) + 1);
  }
  const paint = (text: string, kind: EventKind | undefined): string =>
    coloured && kind ? `\x1b[${MARKS[kind].colour}m${text}\x1b[39m` : text;
  const lines = cells.map((line, y) => {
    const label = y === 0 ? labels[0] : y === HEIGHT - 1 ? labels[1] : '';
    const dots = line.map((bits, x) =>
      bits ? paint(String.fromCharCode(0x2800 + bits), marked[x]) : ' ',
    );
    return `${label.padStart(margin)} ${label ? '┤' : '│'}${dots.join('')}`;
  });
  const axis = marked.map((kind) => (kind ? paint(MARKS[kind].sign, kind) : '─')).join('');
  const [from, to] = [formatPlace(first), formatPlace(last)];
  const legend = kinds.map((kind) => `${paint(MARKS[kind].sign, kind)} ${kind}`).join('  ');
  const indent = ' '.repeat(margin + 1);
  lines.push(`${indent}└${axis}`, `${indent} ${from} ${to.padStart(columns - from.length - 1)}`);
  if (legend) lines.push(`${indent} ${legend}`);
  return `${lines.join('\n')}\n`;
}
