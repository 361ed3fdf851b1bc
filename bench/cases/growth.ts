// Time and peak memory by length, for every method with its defaults.
import { Progress } from '../../lib/core/progress.js';
import { allMethods } from '../../lib/detectors/select.js';
import { kernelsFor } from '../../lib/kernels/backend.js';
import { clusterSamples } from '../../lib/kernels/ts/c-amdats.js';
import { toSamples } from '../../lib/models/c-amdats/samples.js';
import type { Case, Figure } from '../case.js';
import { runProbeFor } from '../isolated.js';
import type { Omission } from '../results.js';
import { metric } from '../series.js';
import { timeInTurn } from '../timing.js';

interface Cost {
  seconds: number;
  megabytes: number;
  refusal?: string;
}

const MOST_GROWTH = 12;
const PATIENCE_SECONDS = 300;
/** A call that will take too long still gets the time to be refused. */
const REFUSAL_SECONDS = 4;

function growth(method: string): (Figure | Omission)[] {
  const found: (Figure | Omission)[] = [];
  const costs: Cost[] = [];
  for (const power of [5, 6, 7]) {
    const name = `${method}, 1e${power} points`;
    const expected = (method === 'discord' ? 100 : 10) * (costs.at(-1)?.seconds ?? 0);
    const patience = expected > PATIENCE_SECONDS ? REFUSAL_SECONDS : PATIENCE_SECONDS;
    const reason = patience === REFUSAL_SECONDS ? 'not run: it would take over' : 'stopped after';
    const cost = runProbeFor<Cost>(patience, 'growth', JSON.stringify({ method }), 10 ** power);
    if (cost?.refusal) found.push({ name, omitted: `refused: ${cost.refusal}` });
    else if (!cost) found.push({ name, omitted: `${reason} ${PATIENCE_SECONDS} s` });
    else {
      found.push({ name: `${name}: time`, value: 1000 * cost.seconds, unit: 'ms' });
      found.push({ name: `${name}: peak memory`, value: cost.megabytes, unit: 'MB' });
    }
    costs.push(cost ?? { seconds: Infinity, megabytes: Number.NaN });
  }
  const [small, large] = costs;
  // The discord search is quadratic, and c-amdats is held to its time per round.
  const held = { time: !['discord', 'c-amdats'].includes(method), memory: true };
  const ratios = { time: large.seconds / small.seconds, memory: large.megabytes / small.megabytes };
  for (const what of ['time', 'memory'] as const) {
    const name = `${method}: ${what}, 1e6 over 1e5 points`;
    if (!Number.isFinite(ratios[what])) continue;
    found.push({
      name,
      value: ratios[what],
      unit: '×',
      ...(held[what] && { atMost: MOST_GROWTH }),
    });
  }
  return found;
}

/**
 * Longer series take more rounds to settle, so both get the same few, which are the busiest. Ten
 * short series stand against one long one, or the processor would learn the short one by heart.
 */
async function roundGrowth(): Promise<Figure[]> {
  const [size, rounds] = [24, 5];
  const kernel = kernelsFor({ clusterSamples }, 'native').clusterSamples;
  function clustering(length: number, seed: number): () => unknown {
    const { points } = toSamples([metric(length, size, seed)], 'native');
    const labels = new Int32Array(length);
    const summaries = new Float64Array(2 * Math.ceil(length / size));
    return () => kernel(points, size, 0, rounds, true, labels, summaries, new Progress().cells);
  }
  const short = Array.from({ length: 10 }, (_, seed) => clustering(1e5, seed));
  const [ten, large] = await timeInTurn([() => short.map((call) => call()), clustering(1e6, 1)]);
  const name = 'c-amdats: time per round, 1e6 over 1e5 points';
  return [{ name, value: (10 * large) / ten, unit: '×', atMost: MOST_GROWTH }];
}

export const cases: Case[] = [
  ...allMethods().map(({ name }) => ({ name: `growth: ${name}`, measure: () => growth(name) })),
  { name: 'growth: c-amdats per round', measure: roundGrowth },
];
