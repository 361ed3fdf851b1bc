// The matches of the causal methods.
import { createMonitor, type Detection, detectSync } from 'oddbeat';
import { Random } from '../../lib/core/random.js';
import { allocateDoubles } from '../../lib/kernels/allocate.js';
import { kernelsFor } from '../../lib/kernels/backend.js';
import { knnSearch } from '../../lib/kernels/ts/knn.js';
import { metric } from '../series.js';
import { type Entry, largestGap, type Match, within } from './match.js';

const DECAY = 0.97;
const KEYS = 10_000;

const ewmaLimits: Match = {
  name: 'EWMA limits, 1e7 points',
  peer: {
    label: 'pandas',
    registry: 'pypi',
    package: 'pandas',
    job: 'pandas_limits',
    settings: [DECAY],
  },
  target: 4,
  prepare(): Entry {
    const values = metric(1e7);
    const call = (): Detection => detectSync(values, { method: 'ewma', decay: DECAY, threads: 1 });
    function check(answer: Float64Array): string {
      const { expected = [], upper = [] } = call();
      const means = answer.subarray(0, values.length);
      const limits = means.map((mean, t) => mean + 3 * Math.sqrt(answer[values.length + t - 1]));
      // The two start differently, and have forgotten it by here.
      const gap = Math.max(largestGap(expected, means, 2000), largestGap(upper, limits, 2000));
      return within('mean and limit', gap, 1e-9);
    }
    return { values, call, check };
  },
};

/** The most that any kernel could reach: four new arrays of doubles and one of flags are filled. */
const ewmaFloor: Match = {
  ...ewmaLimits,
  name: `${ewmaLimits.name}, only filling new results`,
  target: undefined,
  prepare(): Entry {
    const { values, check } = ewmaLimits.prepare();
    const call = (): unknown => [
      ...[0, 1, 2, 3].map(() => allocateDoubles(values.length, 'native').fill(1)),
      new Uint8Array(values.length).fill(1),
    ];
    return { values, call, check };
  },
};

function keyedPewma(style: string, byName: boolean, target?: number): Match {
  const settings = [KEYS, DECAY, Number(byName)];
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
      const orders = byName ? [[...keys], [...keys]] : [keys];
      if (byName) for (const order of orders) random.shuffle(order as string[]);
      const monitor = createMonitor({ method: 'pewma', decay: DECAY });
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
  search(references, queries, WINDOW, 0, REFERENCES, false, NEIGHBORS, sums, new Int32Array(0));
  return sums;
}

const neighbours: Match = {
  name: 'KNN, 750 × 19, k = 27, 20,000 points',
  peer: {
    label: 'faiss',
    registry: 'pypi',
    package: 'faiss-cpu',
    job: 'faiss_search',
    settings: [REFERENCES, WINDOW, NEIGHBORS],
  },
  target: 2,
  prepare(): Entry {
    const values = metric(20_000);
    const shape = { warmup: REFERENCES + WINDOW, window: WINDOW, neighbors: NEIGHBORS };
    return {
      values,
      call: () => detectSync(values, { method: 'knn-cad', ...shape, threads: 1 }),
      check(answer): string {
        const gap = largestGap(plainStrangeness(values).map(Math.log), answer.map(Math.log));
        return within('sums of distances, relatively,', gap, 1e-4);
      },
    };
  },
};

export const matches: Match[] = [
  ewmaLimits,
  ewmaFloor,
  keyedPewma('one frozen key list', false, 100),
  keyedPewma('new key order', true),
  neighbours,
  // One series is scored in order, so only the peer can use the second thread.
  { ...neighbours, name: `${neighbours.name}, two threads`, target: undefined, threads: 2 },
];
