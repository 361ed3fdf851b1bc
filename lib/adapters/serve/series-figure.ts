// One series as the report's drawing code takes it, for the live page and for a replay's report.
import type { Chart } from '../../report/figure.js';
import type { Span } from './api-types.js';

type Numbers = ArrayLike<number | null>;

export interface SeriesData {
  start: number;
  step: number;
  value: Numbers;
  expected: Numbers;
  lower: Numbers;
  upper: Numbers;
}

export function seriesFigure(
  data: SeriesData,
  incidents: Span[],
): { x: Float64Array; chart: Chart } {
  const [value, expected, lower, upper] = [data.value, data.expected, data.lower, data.upper].map(
    (numbers) => Float64Array.from(numbers, (y) => (Number.isFinite(y) ? Number(y) : Number.NaN)),
  );
  const chart: Chart = {
    title: '',
    minor: false,
    lines: [
      { label: 'expected', colour: 'expected', values: expected },
      { label: 'value', colour: 'value', values: value },
    ],
    band: { label: 'usual range', lower, upper },
    layers: [{ label: 'incident', colour: 'anomaly', shape: 'shade', marks: incidents }],
  };
  return { x: value.map((_, index) => data.start + index * data.step), chart };
}
