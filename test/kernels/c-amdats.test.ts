import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Progress } from '../../lib/core/progress.js';
import * as fallback from '../../lib/kernels/ts/c-amdats.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';
import { solve } from '../support/solve.js';

const range = (length) => [...Array(length).keys()];
const sum = (list) => list.reduce((a, b) => a + b, 0);

function run(kernels, { axes, size, timeWeight }, prunes = true, progress = new Progress()) {
  const labels = new Int32Array(axes[0].length);
  const points = Float64Array.from(axes.flat());
  const summaries = new Float64Array(Math.ceil(labels.length / (size || 1)) * axes.length);
  const moving = kernels.clusterSamples(
    points,
    size,
    timeWeight,
    12,
    prunes,
    labels,
    summaries,
    progress.cells,
  );
  return { labels: [...labels], summaries, moving };
}

/** Fits every cluster afresh in each round, and tries each on every sample. */
function naive({ axes, size, timeWeight }) {
  const points = axes[0].map((_, i) => axes.map((axis) => axis[i]));
  const dims = range(axes.length);
  const fit = (members) => {
    const centroid = dims.map((i) => sum(members.map((point) => point[i])) / members.length);
    const entry = (i, j) => {
      if (timeWeight > 0) return i === j ? (i === 0 ? timeWeight ** -2 : 1) : 0;
      const products = members.map((point) => (point[i] - centroid[i]) * (point[j] - centroid[j]));
      const ridge = i === j ? (i === 0 ? 1 / 12 : 1e-6) : 0;
      return sum(products) / Math.max(1, members.length - 1) + ridge;
    };
    const covariance = Float64Array.from(dims.flatMap((i) => dims.map((j) => entry(i, j))));
    return (point) => {
      const gap = Float64Array.from(point, (x, i) => x - centroid[i]);
      return sum(solve(covariance, gap).map((x, i) => x * gap[i]));
    };
  };
  let labels = points.map((_, i) => Math.floor(i / size));
  for (let round = 0; round < 12; round++) {
    const names = [...new Set(labels)].sort((a, b) => a - b);
    const metrics = names.map((name) => fit(points.filter((_, i) => labels[i] === name)));
    labels = points.map((point) => {
      const distances = metrics.map((metric) => metric(point));
      return names[distances.indexOf(Math.min(...distances))];
    });
  }
  return labels;
}

const SHAPES = {
  noise: (x) => x,
  spikes: (x) => (Math.abs(x) > 2.5 ? 30 * x : x / 10),
  counts: (x) => (x > 1 ? 1 : 0),
  steps: (x, t) => x / 20 + (Math.floor(t / 37) % 3),
};

const jobs = (longest, shapes) =>
  fc
    .record({
      length: fc.integer({ min: 1, max: longest }),
      columns: fc.integer({ min: 1, max: 3 }),
      size: fc.integer({ min: 5, max: 70 }),
      timeWeight: fc.constantFrom(0, 0, 0.1),
      shape: fc.constantFrom(...shapes),
      seed: fc.nat(),
    })
    .map(({ length, columns, shape, seed, ...job }) => {
      const times = range(length).map((i) => (i > 40 ? i + 9 : i));
      const values = range(columns).map((i) => [...noise(length, seed + i).map(SHAPES[shape])]);
      return { ...job, axes: [times, ...values] };
    });

test('the fallback gives the clusters of the plain algorithm', () => {
  const agrees = (job) => expect(run(fallback, job).labels).toEqual(naive(job));
  const untied = jobs(200, ['noise', 'spikes', 'steps']);
  fc.assert(
    fc.property(untied, (job) => void agrees(job)),
    { seed: 1, numRuns: 20 },
  );
});

describe.each([['ts', fallback], ...INSTRUCTION_SETS])('%s', (_, kernels) => {
  test('loses nothing by pruning, and equals the fallback', () => {
    const agrees = (job) => {
      expect(run(kernels, job)).toEqual(run(kernels, job, false));
      expect(run(kernels, job)).toEqual(run(fallback, job));
    };
    fc.assert(fc.property(jobs(1500, Object.keys(SHAPES)), agrees), { seed: 2, numRuns: 40 });
  });

  test('stops when it is cancelled', () => {
    const progress = new Progress();
    progress.cancel();
    const job = { axes: [range(500), [...noise(500)]], size: 50, timeWeight: 0 };
    expect(run(kernels, job, true, progress).labels).toEqual(range(500).map((i) => (i / 50) | 0));
  });
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test.each([
    ['short clusters', 6, 0, 0],
    ['a cluster across a long gap', 24, 0, 5000],
    ['an outlier that widens every reach', 24, 0.1, 0],
    ['clusters wider than a tile', 700, 0, 0],
  ])('loses nothing in the sweep of a long series with %s', (_name, size, timeWeight, gap) => {
    const times = range(5003).map((i) => (i > 3010 ? i + gap : i));
    const values = [...noise(times.length, size).map(SHAPES.spikes)].with(2500, 300);
    const job = { axes: [times, values], size, timeWeight };
    expect(run(native, job)).toEqual(run(native, job, false));
  });

  test('refuses sizes that do not fit', () => {
    const job = { axes: [range(9), range(9)], size: 3, timeWeight: 0 };
    expect(() => run(native, { ...job, size: 0 })).toThrow(/at least one sample/);
    expect(() => run(native, { ...job, axes: [[], []] })).toThrow(/at least one sample/);
    expect(() => run(native, { ...job, axes: [range(9)] })).toThrow(/for each label/);
  });

  test('keeps its labels in range when the points are not numbers', () => {
    const axes = [[...noise(99)], range(99).fill(Number.NaN, 30, 70)];
    const { labels } = run(native, { axes, size: 10, timeWeight: 0 });
    expect(labels.filter((label) => !(label >= 0 && label < 10))).toEqual([]);
  });
});
