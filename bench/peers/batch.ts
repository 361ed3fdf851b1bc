// The matches of the methods that need the whole series.
import { type Decomposition, type Detection, decompose, detectSync } from 'oddbeat';
import { metric, returns, steps } from '../series.js';
import { type Entry, largestGap, type Match, within } from './match.js';
import type { Peer } from './session.js';

const pypi = (name: string, job: string, ...settings: number[]): Peer => ({
  label: name,
  registry: 'pypi',
  package: name,
  job,
  settings,
});

const TSERIES: Peer = {
  label: 'R tseries',
  registry: 'debian',
  package: 'r-cran-tseries',
  job: 'tseries_fit',
};

function garch(length: number, peer: Peer, target: number): Match {
  return {
    name: `GARCH(1,1) fit, ${length.toLocaleString('en-US')} points`,
    peer,
    target,
    prepare(): Entry {
      const values = returns(length);
      const call = (): Detection =>
        detectSync(values, { method: 'garch', mean: 'constant', threads: 1 });
      function check(answer: Float64Array): string {
        const { model } = call();
        const ours = model ? [model.omega, ...model.alpha, ...model.beta] : [];
        // Each of the three starts the variance in its own way.
        return within('coefficients', largestGap(ours, answer), 0.005);
      }
      return { values, call, check };
    },
  };
}

const WINDOW = 256;

/** What `discord` gives as scores: the mean distance of the windows that hold each row. */
function meanByRow(profile: Float64Array): Float64Array {
  return Float64Array.from({ length: profile.length + WINDOW - 1 }, (_, row) => {
    const holders = profile.subarray(Math.max(0, row - WINDOW + 1), row + 1);
    return holders.reduce((sum, distance) => sum + distance) / holders.length;
  });
}

function matrixProfile(variant: string, peer: Peer, target?: number, threads = 1): Match {
  return {
    name: `matrix profile, 65,536 points, window 256${variant}`,
    peer,
    target,
    threads,
    prepare(): Entry {
      const values = metric(65_536);
      const options = { window: WINDOW, count: 1, algorithm: 'matrix-profile', threads } as const;
      const call = (): Detection => detectSync(values, { method: 'discord', ...options });
      function check(answer: Float64Array): string {
        const { scores, events } = call();
        const largest = answer.reduce((most, distance) => Math.max(most, distance));
        // The peers let neighbours overlap by three quarters, so a few of theirs are nearer.
        const rows = within('row scores', largestGap(scores, meanByRow(answer)), 0.05);
        return `${within('top discord', Math.abs(events[0].score - largest), 1e-3)}, ${rows}`;
      }
      return { values, call, check };
    },
  };
}

const PERIOD = 24;

const R_STL: Peer = {
  label: 'R stl',
  registry: 'debian',
  package: 'r-base-core',
  job: 'periodic_stl',
  settings: [PERIOD],
};

function robustStl(peer: Peer, target: number): Match {
  return {
    name: 'robust STL, 100,000 points',
    peer,
    target,
    prepare(): Entry {
      const values = metric(1e5, PERIOD);
      const call = (): Decomposition => decompose(values, { period: PERIOD, threads: 1 });
      const check = (answer: Float64Array): string =>
        within('trend', largestGap(call().trend, answer), 1e-3);
      return { values, call, check };
    },
  };
}

const SEGMENTS = { penalty: 35, minSize: 2, noise: 1, robust: false };

function pelt(changes: number, target?: number): Match {
  return {
    name: `PELT, 100,000 points, ${changes.toLocaleString('en-US')} changes`,
    peer: pypi('ruptures', 'ruptures_pelt', SEGMENTS.penalty, SEGMENTS.minSize),
    target,
    prepare(): Entry {
      const values = steps(1e5, changes);
      const call = (): Detection => detectSync(values, { method: 'pelt', ...SEGMENTS, threads: 1 });
      function check(answer: Float64Array): string {
        const starts = call().events.map(({ start }) => start);
        return within(`${starts.length} changes`, largestGap(starts, answer), 0);
      }
      return { values, call, check };
    },
  };
}

export const matches: Match[] = [
  ...[2000, 1e5].flatMap((length) => [
    garch(length, pypi('arch', 'arch_fit'), 5),
    garch(length, TSERIES, 2),
  ]),
  matrixProfile('', pypi('pyscamp', 'scamp_profile', WINDOW), 1.5),
  matrixProfile(', two threads', pypi('pyscamp', 'scamp_profile', WINDOW), undefined, 2),
  matrixProfile('', pypi('stumpy', 'stumpy_profile', WINDOW), 8),
  robustStl(R_STL, 2),
  robustStl(pypi('statsmodels', 'statsmodels_stl', PERIOD), 8),
  pelt(100, 2),
  pelt(1000, 2),
  pelt(4000),
];
