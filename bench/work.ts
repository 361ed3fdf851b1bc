// The work that each kernel cannot avoid, from its arguments.

export interface Work {
  /** Additions, multiplications and comparisons of doubles, or bytes read and written. */
  unit: 'operations' | 'bytes';
  /** The count in words. */
  rule: string;
  count(...args: never[]): number;
}

type List = ArrayLike<number>;

function operations(rule: string, count: Work['count']): Work {
  return { unit: 'operations', rule, count };
}

/** Also for the searches that prune, whose arithmetic depends on the data. */
const ARRAYS: Work = {
  unit: 'bytes',
  rule: 'each array once',
  count: (...args: unknown[]): number =>
    args.reduce<number>((sum, arg) => sum + (ArrayBuffer.isView(arg) ? arg.byteLength : 0), 0),
};

const VALUES: Work = {
  unit: 'bytes',
  rule: 'the values once',
  count: (values: List): number => 8 * values.length,
};

function stlWork(
  values: List,
  _: number,
  _seasonal: number,
  _trend: number,
  _slope: number,
  passes: number,
): number {
  return 80 * values.length * passes;
}

function armaWork(values: List, [p, q, P, Q, period]: number[], _: List, results: List): number {
  const states = Math.max(p + P * period, q + Q * period, 1);
  return 6 * states * values.length * (results.length / 3);
}

function recurrence(_gates: List, matrix: List, state: List, hidden: List, parts: number): number {
  return 2 * matrix.length * ((parts * hidden.length) / state.length - 1);
}

export const WORK = {
  ewmaScan: ARRAYS,
  sdEwmaScan: ARRAYS,
  allWithin: ARRAYS,
  ewmaScanKeyed: operations('60 per point', (...args: List[]) => 60 * args[6].length),
  metricScan: {
    unit: 'bytes',
    rule: 'the 700 that each point reads and writes of its record, and its own 52',
    // A later call on the same points goes on from where the first handed over.
    count: (...args: [List, List, List, ...unknown[]]): number =>
      args[8] === 0 ? (2 * 700 + 52) * args[2].length : 0,
  },
  knnSearch: operations(
    '3 per query, reference and coordinate',
    (
      _r: List,
      _q: List,
      dims: number,
      _f: number,
      size: number,
      _s: boolean,
      _k: number,
      sums: List,
    ) => 3 * sums.length * size * dims,
  ),
  knnWhiten: operations(
    '2 per window and entry of the triangular matrix',
    (_s: List, _o: List, _w: number, matrix: List, _f: number, count: number) =>
      count * (matrix.length + Math.sqrt(matrix.length)),
  ),
  knnRank: operations(
    '2 per window and entry',
    (queue: List, _o: number, sums: List, from: number) =>
      from === 0 ? 2 * queue.length * sums.length : 0,
  ),
  garchCost: operations('30 per point, gradient included', (values: List) => 30 * values.length),
  garchBand: ARRAYS,
  clusterSamples: ARRAYS,
  matrixProfile: operations(
    '8 per pair of windows',
    (values: List, window: number) => 4 * (values.length - 2 * window + 1) ** 2,
  ),
  windowDistances: operations(
    '6 per term, for the 4 terms before a window can be given up',
    (...args: List[]) => 6 * 4 * args[7].length,
  ),
  nearestWindow: operations(
    '3 per window and term',
    (_: List, from: number, to: number) => 3 * 16 * Math.max(0, to - from - 31),
  ),
  runFormula: ARRAYS,
  runningTotals: ARRAYS,
  movingMedians: operations(
    '4 per value and entry of its window, up to 129 of them',
    (values: List, reach: number) => 4 * values.length * Math.min(2 * reach + 1, 129),
  ),
  powerSpectrum: operations(
    '5 per term and doubling, for two real transforms',
    (...args: List[]) => 5 * args[3].length * Math.log2(args[3].length),
  ),
  bandSquares: VALUES,
  groupMedians: VALUES,
  countBetween: VALUES,
  quantileOf: ARRAYS,
  blockQuantilesOf: ARRAYS,
  meansOfWindows: ARRAYS,
  groupValues: ARRAYS,
  findPeaks: VALUES,
  stlFit: operations('80 per point and pass', stlWork),
  laggedSums: operations(
    '2 per row and lag',
    (...args: List[]) => 2 * args[1].length * args[4].length,
  ),
  laggedChanges: {
    unit: 'bytes',
    rule: 'each entry read and written',
    count: (...args: List[]): number => 16 * args[5].length,
  },
  weightedGram: operations(
    '2 per row and entry of the triangular matrix',
    (table: List, _: List, size: number) => table.length * (size + 1),
  ),
  groupQuantiles: {
    unit: 'bytes',
    rule: 'each value of each group once',
    count: (_: List, starts: List, offsets: List): number => 8 * starts.length * offsets.length,
  },
  findRange: VALUES,
  readPlainRows: {
    unit: 'bytes',
    rule: 'the text once',
    count: (bytes: List, start: number): number => bytes.length - start,
  },
  blendPaths: operations(
    '3 per row and pair of members, and 12 per row and member',
    (...args: List[]) => args[5].length * args[1].length * (3 * args[1].length + 12),
  ),
  peltMean: ARRAYS,
  peltSearch: ARRAYS,
  describeSegments: ARRAYS,
  armaLikelihoods: operations('6 per value, state and set of coefficients', armaWork),
  etsLikelihoods: operations(
    '16 per value and set of weights',
    (...args: List[]) => 16 * args[0].length * (args[4].length / 3),
  ),
  runAutoregression: operations(
    '2 per prediction and lag',
    (...args: List[]) => 2 * args[0].length * args[4].length,
  ),
  removeComponents: operations(
    '4 per entry and direction',
    (_basis: List, count: number, vector: List) => (4 * count + 2) * vector.length,
  ),
  arimaFilter: operations(
    '4 per value and pair of states',
    (...args: List[]) => 4 * args[5].length * (args[3].length - 1) ** 2,
  ),
  autoencoderGram: operations(
    '1 per window and entry of the symmetric matrix',
    (...args: List[]) => args[4].length * args[5].length,
  ),
  autoencoderErrors: operations(
    '2 per window and weight',
    (...args: List[]) => 2 * args[0].length * args[6].length,
  ),
  denseRows: operations(
    '2 per row and weight',
    (_i: List, _s: number, matrix: List, bias: List, output: List) =>
      (2 * matrix.length * output.length) / bias.length,
  ),
  lstmSteps: operations('2 per step and weight', (...args: [List, List, List, List]) =>
    recurrence(...args, 2),
  ),
  gruSteps: operations('2 per step and weight', (...args: [List, List, List, List]) =>
    recurrence(...args, 1),
  ),
} satisfies Record<string, Work>;
