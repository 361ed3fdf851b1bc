import { longestSeason } from '../../analysis/seasons.js';
import { real } from '../../core/options.js';
import { countPresent } from '../../core/series.js';
import { applyFences, boxplotFences, type Fences } from '../../math/fences.js';
import {
  checkCycles,
  plainTrendWindow,
  SHORTEST_DECOMPOSITION,
  seasonOptions,
} from '../../math/seasons.js';
import { selectInPlace } from '../../math/statistics.js';
import { stl } from '../../math/stl.js';
import { defineMethod } from '../method.js';

/** A longer season is used only if it has enough cycles to learn its shape from. */
const FEWEST_LONG_CYCLES = 5;

/** With few cycles the season follows the noise, which narrows the box but not the tails. */
function usualFence(cycles: number): number {
  return Math.max(3, 2.25 + 7.5 / cycles);
}

/** Keeps the `most` flags that are furthest beyond a fence, the earlier of equals. */
function keepFurthest(
  flags: Uint8Array,
  remainder: Float64Array,
  fences: Fences,
  most: number,
): void {
  const flagged: number[] = [];
  for (let t = 0; t < flags.length; t++) if (flags[t]) flagged.push(t);
  if (flagged.length <= most) return;
  const beyond = Float64Array.from(flagged, (t) =>
    Math.max(fences.lower - remainder[t], remainder[t] - fences.upper),
  );
  const cut = selectInPlace(beyond.slice(), flagged.length - most - 1);
  let ties = most - beyond.filter((distance) => distance > cut).length;
  flagged.forEach((t, i) => {
    if (beyond[i] < cut || (beyond[i] === cut && ties-- <= 0)) flags[t] = 0;
  });
}

/**
 * It flags the rows whose STL remainder is outside the boxplot fences, as the R package anomalize
 * does. To prevent false alarms, it takes the week as the period once it has five of them, and
 * smooths the trend over three periods. A shift of level shows as anomalies around it, where `pelt`
 * reports one change.
 */
export const decomposition = defineMethod({
  name: 'decomposition',
  summary: 'Points far from what the trend and the season explain.',
  source: 'Cleveland, Cleveland, McRae and Terpenning 1990; Dancho and Vaughan 2018',
  seesGaps: true,
  options: {
    ...seasonOptions,
    fence: real({
      above: 0,
      max: 1e6,
      help: 'Distance of the limits from the quartiles of the remainder, in interquartile ranges.',
      automatic: '3, and more with under ten cycles',
    }),
    maxAnomalies: real({
      above: 0,
      max: 1,
      default: 0.2,
      help: 'The largest share of the points that may be flagged.',
    }),
  },
  minLength: () => SHORTEST_DECOMPOSITION,
  pointCost: (_, length) => 1500 + 2e7 / Math.max(length, 4000),
  batch({ columns: [values] }, options, context) {
    const { length } = values;
    const period = options.period ?? longestSeason(values, { fewestCycles: FEWEST_LONG_CYCLES });
    checkCycles(period, length);
    const present = countPresent(values);
    // A trend that is stiffer than STL's usual one does not bend to an anomaly of half a cycle.
    const usualWindow = period > 1 ? Math.max(3 * period, 31) : plainTrendWindow(length);
    const { trendWindow = usualWindow, fence = usualFence(Math.max(2, present / period)) } =
      options;
    const settings = {
      period,
      trendWindow,
      seasonalWindow: options.seasonalWindow,
      keepSlope: true,
      refit: true,
    };
    const { trend, season, remainder, noise } = stl(values, settings, context);

    const fences = boxplotFences(remainder, fence, { noise });
    const { scores, flags } = applyFences(remainder, fences);
    keepFurthest(flags, remainder, fences, Math.floor(options.maxAnomalies * present));
    const [expected, lower, upper] = [trend, season, remainder];
    for (let t = 0; t < length; t++) {
      expected[t] += season[t];
      lower[t] = expected[t] + fences.lower;
      upper[t] = expected[t] + fences.upper;
    }
    return { scores, flags, expected, lower, upper, chosen: { period, trendWindow, fence } };
  },
});
