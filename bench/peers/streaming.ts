// The matches of the causal methods.
import { createMonitor, type DetectionWith, detectSync, type RowOutput } from 'oddbeat';
import { ROW_OUTPUTS } from '../../lib/core/detection.js';
import { Random } from '../../lib/core/random.js';
import { kernelsFor } from '../../lib/kernels/backend.js';
import { knnSearch } from '../../lib/kernels/ts/knn.js';
import { metric } from '../series.js';
import { type Entry, largestGap, type Match, within } from './match.js';

const DECAY = 0.97;
const KEYS = 10_000;
/** The shuffled orders of the keys that each side takes in turn. */
const ORDERS = 8;

function ewmaLimits(
  style: string,
  job: string,
  outputs: readonly RowOutput[],
  target?: number,
): Match {
  return {
    name: `EWMA limits, 1e7 points, ${style}`,
    peer: { label: 'pandas', registry: 'pypi', package: 'pandas', job, settings: [DECAY] },
    target,
    prepare(): Entry {
      const values = metric(1e7);
      const call = (): DetectionWith<RowOutput> =>
        detectSync(values, { method: 'ewma', decay: DECAY, outputs, threads: 1 });
      function check(answer: Float64Array): string {
        const { expected = [], upper = [] } = call();
        const [means, limits] = [answer.subarray(0, values.length), answer.subarray(values.length)];
        // The two start differently, and have forgotten it by here.
        const gap = Math.max(largestGap(expected, means, 2000), largestGap(upper, limits, 2000));
        return within('mean and limit', gap, 1e-9);
      }
      return { values, call, check };
    },
  };
}

/** With handles, and with one frozen list, river's side also holds its scorers and looks none up. */
function keyedPewma(style: string, by: 'frozen list' | 'name' | 'handle', target?: number): Match {
  const settings = [KEYS, DECAY, by === 'frozen list' ? 0 : ORDERS, Number(by === 'name')];
  return {
    name: `PEWMA, 10,000 keys, ${style}`,
    peer: { label: 'river', registry: 'pypi', package: 'river', job: 'river_scores', settings },
    target,
    prepare(): Entry {
      const random = new Random(1);
      const values = Float64Array.from({ length: 300 * KEYS }, () => 100 + random.normal());
      const keys = Object.freeze(Array.from({ length: KEYS }, (_, key) => `host-${key}.cpu`));
      const round = (turn: number): Float64Array =>
        values.subarray((turn % 300) * KEYS, ((turn % 300) + 1) * KEYS);
      const monitor = createMonitor({ method: 'pewma', decay: DECAY });
      const names = keys.map((key) => (by === 'handle' ? monitor.handle(key) : key));
      const shuffled = Array.from({ length: ORDERS }, () => [...names]);
      for (const order of shuffled) random.shuffle(order);
      const orders = by === 'frozen list' ? [keys] : shuffled;
      let turn = 0;
      const call = (): unknown => monitor.pushMany(orders[turn % orders.length], round(turn++));
      // river has no PEWMA. At a beta of 0 it is river's chart, with the mean taken a step later.
      function check(answer: Float64Array): string {
        const plain = createMonitor({ method: 'pewma', decay: DECAY, beta: 0 });
        const pushes = Array.from({ length: 300 }, (_, at) => plain.pushMany(keys, round(at)));
        const scores = pushes[299].scores.map((score) => score / DECAY);
        return within('scores at beta 0', largestGap(scores, answer), 0.01);
      }
      return { values, call, check };
    },
  };
}

const [REFERENCES, WINDOW, NEIGHBORS] = [750, 19, 27];

/** The public call whitens its windows and moves its references, so the search is checked alone. */
function plainStrangeness(values: Float64Array): Float64Array {
  function windows(first: number, count: number): Float64Array {
    const all = new Float64Array(WINDOW * count);
    for (let lag = 0; lag < WINDOW; lag++)
      all.set(values.subarray(first + lag, first + lag + count), lag * count);
    return all;
  }
  const sums = new Float64Array(values.length - WINDOW + 1 - REFERENCES);
  const [references, queries] = [windows(0, REFERENCES), windows(REFERENCES, sums.length)];
  const search = kernelsFor({ knnSearch }, 'native').knnSearch;
  search(references, queries, WINDOW, 0, REFERENCES, false, NEIGHBORS, sums, new Int32Array(0), 1);
  return sums;
}

const neighbours = (threads: number): Match => ({
  name: `KNN, 750 × 19, k = 27, 20,000 points${threads > 1 ? ', two threads' : ''}`,
  threads,
  peer: {
    label: 'faiss',
    registry: 'pypi',
    package: 'faiss-cpu',
    job: 'faiss_search',
    settings: [REFERENCES, WINDOW, NEIGHBORS],
  },
  target: 3,
  prepare(): Entry {
    const values = metric(20_000);
    const shape = { warmup: REFERENCES + WINDOW, window: WINDOW, neighbors: NEIGHBORS };
    return {
      values,
      call: () => detectSync(values, { method: 'knn-cad', ...shape, threads }),
      check(answer): string {
        const gap = largestGap(plainStrangeness(values).map(Math.log), answer.map(Math.log));
        return within('sums of distances, relatively,', gap, 1e-4);
      },
    };
  },
});

export const matches: Match[] = [
  ewmaLimits('all five outputs', 'pandas_chart', ROW_OUTPUTS),
  ewmaLimits('mean and upper limit', 'pandas_limit', ['expected', 'upper'], 4),
  ewmaLimits('those two against mean and variance', 'pandas_moments', ['expected', 'upper']),
  keyedPewma('new order, by name', 'name'),
  keyedPewma('new order, by handle', 'handle', 40),
  keyedPewma('one frozen key list', 'frozen list', 100),
  neighbours(1),
  neighbours(2),
];
