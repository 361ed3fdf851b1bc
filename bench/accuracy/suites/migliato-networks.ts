// Migliato's (2021) experiment with the published LSTM and GRU.
import { type Model, restoreModel } from 'oddbeat';
import { journaled } from '../journal.js';
import {
  FEEDBACKS,
  listed,
  type MonthlySeries,
  monthlySeries,
  publishedRuleMcc,
  WEIGHTS,
} from '../migliato.js';
import { fitRepeats } from '../repeats.js';
import { printTable } from '../table.js';

/** The source has ten. */
const REPEATS = Number(process.env.ODDBEAT_REPEATS ?? 3);
/** The source reads the window in 12 steps, which costs five times as much. */
const TIME_STEPS = Number(process.env.ODDBEAT_TIME_STEPS ?? 1);
const VALIDATION_MONTHS = 12;

/** The source's tables 2 and 3, and the step size that Keras gives Adam. */
const PUBLISHED = {
  layers: 2,
  units: 64,
  window: 12,
  dropout: 0.1,
  stateful: true,
  batchSize: 1,
  difference: 1,
  transform: 'none',
  epochs: 500,
  patience: 50,
  learningRate: 0.001,
} as const;

async function train(series: MonthlySeries, model: 'lstm' | 'gru'): Promise<Model[]> {
  const windows = series.train - PUBLISHED.difference - PUBLISHED.window;
  // The count of rows that are held back is rounded up.
  const validation = (VALIDATION_MONTHS - 0.5) / windows;
  const options = { model, ...PUBLISHED, timeSteps: TIME_STEPS, validation };
  const saved = await journaled({ series: series.name, options, repeats: REPEATS }, async () =>
    fitRepeats(series.values.subarray(0, series.train), options, REPEATS).map((network) =>
      Buffer.from(network.snapshot()).toString('base64'),
    ),
  );
  return saved.map((snapshot) => restoreModel(Buffer.from(snapshot, 'base64')) as Model);
}

export async function run(): Promise<void> {
  for (const series of monthlySeries()) {
    const rows = [];
    for (const model of ['lstm', 'gru'] as const) {
      const networks = await train(series, model);
      const bestEpochs = networks.map(({ training }) => training?.bestEpoch).join(' ');
      for (const feedback of FEEDBACKS) {
        const ours = await publishedRuleMcc(series, networks, feedback);
        const published = series.published[model][feedback];
        rows.push([model, feedback, listed(published), listed(ours), bestEpochs]);
      }
    }
    printTable(
      `${series.name}: MCC at w = ${WEIGHTS.join(', ')}, and the mean; ${REPEATS} seeds, timeSteps ${TIME_STEPS}`,
      ['Model', 'Feedback', 'Published', 'Ours', 'Best epochs'],
      rows,
    );
  }
}
