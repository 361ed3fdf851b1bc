// Do LSTMs that learn the same kind of series end with the same weights? After Martins (2024),
// section 4.4. It needs TensorFlow.js (see docs/neural.md), and writes lstm-weights.svg and .json.
//
//   node examples/lstm-weights/study.js [networks of each kind, 200 by default]
import { writeFileSync } from 'node:fs';
import { fit } from 'oddbeat';
import { drawHistograms } from './histograms.js';
import { describe, nearestNeighborAccuracy, separation } from './statistics.js';

const NETWORKS = Number(process.argv[2] ?? 200);
if (!Number.isInteger(NETWORKS) || NETWORKS < 2) {
  console.error(`Expected a number of networks, 2 or more, but received ${process.argv[2]}.`);
  process.exit(2);
}

const LENGTH = 1000;
const HIGHEST = 10;
// The source gives only the 64 units. U needs two time steps, or it is never trained.
const OPTIONS = {
  model: 'lstm',
  strategy: 'recursive',
  units: 64,
  window: 2,
  timeSteps: 2,
  epochs: 15,
  batchSize: 100,
  dropout: 0,
  validation: 0,
  difference: 0,
  period: 1,
  transform: 'none',
};

// Park and Miller's generator, so that every run draws the same series.
let state = 2024;
function randomBelow(limit) {
  state = (state * 48_271) % 2_147_483_647;
  return Math.floor((state / 2_147_483_647) * limit);
}

function step(from) {
  const to = from + (randomBelow(2) ? 1 : -1);
  return to < 0 || to > HIGHEST ? 2 * from - to : to;
}

const KINDS = { 'Random walk': step, 'Independent numbers': () => randomBelow(HIGHEST + 1) };

function drawSeries(next) {
  const values = [randomBelow(HIGHEST + 1)];
  while (values.length < LENGTH) values.push(next(values.at(-1)));
  return values;
}

const norm = ({ values }) => Math.sqrt(values.reduce((total, value) => total + value ** 2, 0));
const rootMeanSquare = (values) => norm({ values }) / Math.sqrt(values.length);
const entry = ({ shape, values }, row, column) => values[row * shape[1] + column];

/** The three single weights that the source plots, and the three Euclidean norms. */
function measure(model) {
  const [weights] = model.weights();
  const [W, U, b] = ['kernel', 'recurrent', 'bias'].map((name) => weights[`lstm1.${name}`]);
  return {
    'W[0, 3]': entry(W, 0, 3),
    'U[63, 255]': entry(U, 63, 255),
    'b[14]': b.values[14],
    'Norm of W': norm(W),
    'Norm of U': norm(U),
    'Norm of b': norm(b),
  };
}

const measured = {};
let seed = 0;
for (const [kind, next] of Object.entries(KINDS)) {
  const errors = [];
  for (let trained = 1; trained <= NETWORKS; trained++) {
    const model = await fit(drawSeries(next), { ...OPTIONS, seed: ++seed });
    errors.push(rootMeanSquare(model.residuals.filter(Number.isFinite)));
    for (const [name, value] of Object.entries(measure(model))) {
      measured[name] ??= Object.fromEntries(Object.keys(KINDS).map((key) => [key, []]));
      measured[name][kind].push(value);
    }
    if (trained % 20 === 0) console.log(`${kind}: ${trained} of ${NETWORKS} networks`);
  }
  // At best about 0.95 on a walk, and 3.16 on independent numbers.
  console.log(`${kind}: the error in training is ${describe(errors)}`);
}

const table = Object.entries(measured).map(([name, groups]) => {
  const spreads = Object.entries(groups).map(([kind, values]) => [kind, describe(values)]);
  const auc = separation(...Object.values(groups)).toFixed(3);
  return [name, { ...Object.fromEntries(spreads), AUC: auc }];
});
console.table(Object.fromEntries(table));
const accuracy = nearestNeighborAccuracy(
  ['W', 'U', 'b'].map((name) => measured[`Norm of ${name}`]),
);
console.log(`The three norms together tell the kind of ${(100 * accuracy).toFixed(1)}% of them.`);

const title = `Weights of ${NETWORKS} LSTMs for each kind of series`;
writeFileSync('lstm-weights.json', JSON.stringify(measured));
writeFileSync('lstm-weights.svg', drawHistograms(title, measured));
console.log('Wrote lstm-weights.svg and lstm-weights.json');
