import { mismatch, naming } from '../core/errors.js';
import { choice, integer, isRecord, readOptions } from '../core/options.js';
import {
  type ChangePointLabels,
  type ChangePointMetrics,
  type FoundChangePoints,
  measureChangePoints,
  readAnnotators,
  readFoundChangePoints,
} from '../evaluation/change-points.js';
import { type Labels, readLabels } from '../evaluation/labels.js';
import {
  type Flagged,
  type Metrics,
  measure,
  metricSpecs,
  readFlags,
  readScores,
} from '../evaluation/metrics.js';
import { NAB_PROFILES, type NabProfile, type NabScore, scoreCorpus } from '../evaluation/nab.js';

export type {
  ChangePointLabels,
  ChangePointMetrics,
  Flagged,
  FoundChangePoints,
  Labels,
  Metrics,
  NabProfile,
  NabScore,
};

export interface EvaluateOptions {
  /** Rows by which a flag may miss a label and still count. A flag counts once. Default 0. */
  tolerance?: number | undefined;
  /** Width in rows of the widest soft edge that `vusPr` gives the labels. Default 100. */
  vusWindow?: number | undefined;
}

/**
 * Measures a detection against known anomalies: by row, by event, and by the order of its scores.
 * `delay` and `lead` are from Vignoli (2021), `vusPr` from Paparrizos et al. (2022).
 *
 * @example
 * const found = await detect(values);
 * const { f1, aucPr } = evaluate(found, [{ start: 300, end: 310 }], { tolerance: 2 });
 */
export function evaluate(detection: Flagged, labels: Labels, options?: EvaluateOptions): Metrics {
  const settings = readOptions('evaluate', metricSpecs, options);
  const flags = readFlags(detection);
  const scores = readScores(detection.scores, flags.length);
  return measure({ flags, scores }, readLabels(labels, flags.length), settings);
}

/**
 * Measures change points against those of one or more annotators (van den Burg and Williams 2020).
 * Row 0 counts as a change point on both sides. `tolerance` is 5 rows unless given.
 *
 * @example
 * const { f1, cover } = evaluateChangePoints(await detect(values), [120, 480]);
 */
export function evaluateChangePoints(
  detection: FoundChangePoints,
  labels: ChangePointLabels,
  options?: { tolerance?: number | undefined },
): ChangePointMetrics {
  const specs = { tolerance: integer({ min: 0, max: 100_000_000, default: 5, help: '' }) };
  const { tolerance } = readOptions('evaluateChangePoints', specs, options);
  const found = readFoundChangePoints(detection);
  return measureChangePoints(found, readAnnotators(labels, found.length), tolerance);
}

/**
 * The score of the Numenta Anomaly Benchmark (Lavin and Ahmad 2015) over a corpus of series. Each
 * flag is an alarm and each labelled span a window, which pays for its earliest alarm. The first
 * 15% of a series, up to 750 rows, is not scored.
 *
 * @example
 * const detection = await detect(values);
 * const { score } = nabScore([{ detection, labels: [{ start: 280, end: 350 }] }]);
 */
export function nabScore(
  corpus: readonly { detection: Flagged; labels: Labels }[],
  options?: { profile?: NabProfile | undefined },
): NabScore {
  const profiles = Object.keys(NAB_PROFILES) as NabProfile[];
  const specs = { profile: choice(profiles, { default: 'standard', help: '' }) };
  const { profile } = readOptions('nabScore', specs, options);
  if (!Array.isArray(corpus)) {
    throw mismatch('INVALID_INPUT', 'corpus', 'a list of { detection, labels }', corpus);
  }
  const series = Array.from(corpus, (entry: unknown, index) => {
    const subject = `series ${index}`;
    if (!isRecord(entry)) throw mismatch('INVALID_INPUT', subject, '{ detection, labels }', entry);
    return naming(subject, () => {
      const flags = readFlags(entry.detection);
      return { flags, truth: readLabels(entry.labels, flags.length) };
    });
  });
  return scoreCorpus(series, profile);
}
