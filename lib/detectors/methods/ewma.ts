import type { BackendName } from '../../core/context.js';
import { integer, real } from '../../core/options.js';
import { float64, StateLayout } from '../../core/state.js';
import { kernelsFor } from '../../kernels/backend.js';
import { ewmaScan } from '../../kernels/ts/ewma.js';
import { ewmaScanKeyed } from '../../kernels/ts/ewma-keyed.js';
import { defineMethod, type Scanner } from '../method.js';

/** Below this many points, crossing into the addon costs more than it saves. */
export const SHORTEST_NATIVE_SCAN = 64;

/** In the order in which the kernels read them; lib/kernels/ts/ewma.ts says what they mean. */
export const chartLayout = new StateLayout('an EWMA chart', 1, {
  seen: float64(),
  last: float64(),
  gap: float64(),
  variance: float64(),
  step: float64(),
});

export const warmupOption = integer({
  min: 2,
  max: 1_000_000,
  default: 50,
  help: 'Points to learn from before any is scored.',
});

export const sigmasOption = real({
  above: 0,
  default: 3,
  help: 'Distance of the limits from the mean, in standard deviations.',
});

const decayOption = real({
  above: 0,
  below: 1,
  default: 0.97,
  help: 'Weight of the past in the moving mean and variance.',
});

interface EwmaSettings {
  warmup: number;
  decay: number;
  beta: number;
  sigmas: number;
}

function ewmaScanner({ warmup, decay, beta, sigmas }: EwmaSettings, backend: BackendName): Scanner {
  const bulk = kernelsFor({ ewmaScan, ewmaScanKeyed }, backend);
  return {
    layout: chartLayout,
    hasBand: true,
    scan(state, columns, { scores, flags, expected, lower, upper }): void {
      const values = columns[0];
      const scan = values.length < SHORTEST_NATIVE_SCAN ? ewmaScan : bulk.ewmaScan;
      scan(state, warmup, decay, beta, sigmas, values, scores, flags, expected, lower, upper);
    },
    scanKeyed: (table, slots, values, scores, flags, opened) =>
      bulk.ewmaScanKeyed(table, warmup, decay, beta, sigmas, slots, values, scores, flags, opened),
  };
}

/**
 * The score is the distance in standard deviations from a mean that already includes the point.
 * Like the other control charts, it knows no season, and flags the start of an incident before it
 * adapts. Three `sigmas` flag about one clean point in 300. `decay: 0.9` gives the flags of the R
 * implementation in Vignoli (2021), except on flat stretches, where rounding decides those.
 */
export const ewma = defineMethod({
  name: 'ewma',
  summary: 'Points far from an exponentially weighted moving mean.',
  source: 'Roberts 1959',
  options: { warmup: warmupOption, decay: decayOption, sigmas: sigmasOption },
  minLength: ({ warmup }) => warmup + 1,
  pointCost: () => 10,
  scanner: (options, { backend }) => ewmaScanner({ ...options, beta: 0 }, backend),
});

/**
 * The published settings are `decay: 0.8` and `beta: 0.3`. The defaults remember longer, which
 * gives fewer false alarms.
 */
export const pewma = defineMethod({
  name: 'pewma',
  summary: 'Like ewma, but it learns less from unlikely points, so one outlier hides no other.',
  source: 'Carter and Streilein 2012',
  options: {
    warmup: warmupOption,
    decay: decayOption,
    beta: real({
      min: 0,
      max: 1,
      default: 0.05,
      help: 'How much more a likely point counts than an unlikely one.',
    }),
    sigmas: sigmasOption,
  },
  minLength: ({ warmup }) => warmup + 1,
  pointCost: () => 25,
  scanner: (options, { backend }) => ewmaScanner(options, backend),
});
