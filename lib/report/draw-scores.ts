// The low chart of scores, with the threshold that they must pass.
import type { Detection } from '../core/detection.js';
import { scoreOf, thresholdFor } from '../detectors/methods/auto/scores.js';
import type { Canvas } from './canvas.js';
import type { Line } from './figure.js';

/** The number with the fewest digits from `low` to `high`, which must be greater. */
function roundestBetween(low: number, high: number): number {
  const first = Math.ceil(Math.log10(Math.max(-low, high)));
  for (let power = first; power > first - 16; power--) {
    const multiple = Math.ceil(low / 10 ** power) * 10 ** power;
    if (multiple <= high) return multiple;
  }
  return low;
}

/** Most results do not state it, but their flags show it, if these follow from the scores alone. */
function thresholdOf(
  { params }: Detection,
  scores: Float64Array,
  flags: Float64Array,
): number | undefined {
  if (params?.method === 'auto' && typeof params.sensitivity === 'number')
    return scoreOf(thresholdFor(params.sensitivity));
  let [quiet, flagged] = [-Infinity, Infinity];
  scores.forEach((score, row) => {
    if (flags[row] === 1 && score < flagged) flagged = score;
    if (flags[row] === 0 && score > quiet) quiet = score;
  });
  const isClear = quiet < flagged && Number.isFinite(flagged - quiet);
  return isClear ? roundestBetween(quiet, flagged) : undefined;
}

export function drawScores(canvas: Canvas, detection: Detection): void {
  const scores = canvas.place(detection.scores, 'scores');
  const lines: Line[] = [{ label: 'score', colour: 'score', values: scores }];
  const threshold =
    detection.flags && thresholdOf(detection, scores, canvas.place(detection.flags, 'flags'));
  if (threshold !== undefined) {
    const values = scores.slice().fill(threshold, 0, canvas.series.length);
    lines.unshift({ label: 'threshold', colour: 'anomaly', values });
  }
  canvas.section.charts.push({ title: '', minor: true, lines, layers: [] });
}
