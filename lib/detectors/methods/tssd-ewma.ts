import type { BackendName } from '../../core/context.js';
import { integer, type ReadOptions } from '../../core/options.js';
import { float64, StateLayout } from '../../core/state.js';
import { changeAt } from '../engine/findings.js';
import { eventsOfRuns } from '../engine/runs.js';
import { scanWhole } from '../engine/scan.js';
import { defineMethod, type Finding, type Scanner } from '../method.js';
import { sdEwmaOptions, sdEwmaScanner } from './sd-ewma.js';

/** The 5% point of Kolmogorov's distribution. */
const CRITICAL_VALUE = 1.3581;

const options = {
  ...sdEwmaOptions,
  testWindow: integer({
    min: 4,
    max: 10_000,
    default: 20,
    help: 'Points on each side of an alarm that must differ. A stream confirms this much later.',
  }),
};

/** Each alarm costs a sort of both windows, and narrow limits make most points alarms. */
function pointCost({ sigmas, testWindow }: ReadOptions<typeof options>): number {
  return 20 + Math.max(0.01, Math.exp((-sigmas * sigmas) / 2)) * 100 * testWindow;
}

/** The two-sample Kolmogorov–Smirnov test between the halves of `sample`, which it sorts. */
function halvesDiffer(sample: Float64Array): boolean {
  const size = sample.length / 2;
  const before = sample.subarray(0, size).sort();
  const after = sample.subarray(size).sort();
  let widest = 0;
  for (let i = 0, j = 0; i < size && j < size; ) {
    const value = Math.min(before[i], after[j]);
    while (i < size && !(before[i] > value)) i++;
    while (j < size && !(after[j] > value)) j++;
    widest = Math.max(widest, Math.abs(i - j));
  }
  return (widest / size) * Math.sqrt(size / 2) >= CRITICAL_VALUE;
}

/** Flags the point that confirms an alarm; the event names the alarm's own position. */
function tssdScanner(settings: ReadOptions<typeof options>, backend: BackendName): Scanner {
  const { testWindow, sigmas } = settings;
  const chart = sdEwmaScanner(settings, backend);
  const span = 2 * testWindow;
  const layout = new StateLayout('tssd-ewma', 1, {
    chart: chart.layout,
    seen: float64(),
    confirming: float64(),
    // Rings of the latest points.
    values: float64(span),
    scores: float64(span),
  });
  const { seen: seenAt, confirming: confirmingAt, values: valuesAt, scores: scoresAt } = layout.at;
  const sample = new Float64Array(span);

  return {
    layout,
    hasBand: true,
    lookback: testWindow,
    scan(state, columns, track, times): void {
      chart.scan(state, columns, track, times);
      const values = columns[0];
      const { scores, flags } = track;
      const seen = state[seenAt];
      // The remainder of a double is slow, so it is taken once, and as an integer where it can be.
      const oldest = (seen < 2 ** 31 ? (seen | 0) % span : seen % span) | 0;
      let confirming = state[confirmingAt] === 1;
      for (let i = 0; i < values.length; i++) {
        const alarm = i - testWindow;
        const score =
          alarm >= 0 ? scores[alarm] : state[scoresAt + ((oldest + alarm + span) % span)];
        let confirmed = score > sigmas;
        if (confirmed && seen + i + 1 >= span) {
          for (let k = 0, at = i + 1 - span; k < span; k++, at++) {
            sample[k] = at >= 0 ? values[at] : state[valuesAt + ((oldest + at + span) % span)];
          }
          confirmed = halvesDiffer(sample);
        }
        if (confirmed && !confirming) track.events.push(changeAt(alarm, score));
        confirming = confirmed;
        flags[i] = confirmed ? 1 : 0;
      }
      for (let i = Math.max(0, values.length - span); i < values.length; i++) {
        const slot = (oldest + i) % span;
        state[valuesAt + slot] = values[i];
        state[scoresAt + slot] = scores[i];
      }
      state[seenAt] = seen + values.length;
      state[confirmingAt] = confirming ? 1 : 0;
    },
    flush(state): Finding[] {
      const events: Finding[] = [];
      let confirming = state[confirmingAt] === 1;
      for (let alarm = -testWindow; alarm < 0; alarm++) {
        const slot = scoresAt + ((state[seenAt] + alarm + span) % span);
        const kept = state[slot] > sigmas;
        if (kept && !confirming) events.push(changeAt(alarm, state[slot]));
        confirming = kept;
        state[slot] = 0;
      }
      return events;
    },
    accepts: (state) =>
      chart.accepts?.(state) === true && Number.isSafeInteger(state[seenAt]) && state[seenAt] >= 0,
  };
}

/**
 * A Kolmogorov–Smirnov test at 5% confirms each alarm as a change point. A stream flags the
 * confirming point, and its event names the earlier row, which is the one that a batch call flags.
 * Alarms too near the end to test are kept.
 */
export const tssdEwma = defineMethod({
  name: 'tssd-ewma',
  summary: 'Lasting shifts: alarms of sd-ewma after which the distribution differs.',
  source: 'Raza, Prasad and Li 2015',
  options,
  minLength: ({ warmup }) => warmup + 1,
  pointCost,
  scanner: (settings, { backend }) => tssdScanner(settings, backend),
  batch(observations, settings, context) {
    const scanner = tssdScanner(settings, context.backend);
    const found = scanWhole(scanner, observations, pointCost(settings), context);
    const { scores, flags } = found;
    // Flags move back from the confirming point to the alarm. The last alarms stay, untested.
    flags.copyWithin(0, settings.testWindow);
    for (let t = Math.max(0, flags.length - settings.testWindow); t < flags.length; t++) {
      flags[t] = scores[t] > settings.sigmas ? 1 : 0;
    }
    return { ...found, events: eventsOfRuns(found, 'change-point') };
  },
});
