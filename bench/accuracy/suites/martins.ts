// Martins (2024), section 4.2: five architectures, each at the best of 54 settings.
import { isDeepStrictEqual } from 'node:util';
import { backtest, type Model, tune } from 'oddbeat';
import { median } from '../../../lib/math/statistics.js';
import { readColumn } from '../../datasets.js';
import { journaled } from '../journal.js';
import { fitRepeats } from '../repeats.js';
import { mean } from '../scorers/means.js';
import { printTable } from '../table.js';

/** The source has ten. */
const REPEATS = Number(process.env.ODDBEAT_REPEATS ?? 3);
const TEST_MONTHS = 12;
const VALIDATION_MONTHS = 24;

/** In the order in which the source's tables give them. */
type Setting = [window: number, units: number, epochs: number, batchSize: number, lag: number];

const PUBLISHED = {
  airline_passengers: {
    arima: 3.07,
    networks: [
      { model: 'lstm', best: [12, 32, 50, 1, 0], mape: 5.73 },
      { model: 'stacked-lstm', best: [12, 64, 50, 1, 0], mape: 4.94 },
      { model: 'bidirectional-lstm', best: [6, 64, 50, 150, 12], mape: 3.01 },
      { model: 'bidirectional-dense-lstm', best: [6, 32, 50, 150, 12], mape: 2.93 },
      { model: 'conv-lstm', best: [10, 64, 100, 1, 0], mape: 18.21 },
    ],
  },
  beer_production_australia: {
    arima: 6.25,
    networks: [
      { model: 'lstm', best: [12, 16, 50, 1, 12], mape: 5.7 },
      { model: 'stacked-lstm', best: [10, 16, 50, 150, 12], mape: 5.69 },
      { model: 'bidirectional-lstm', best: [10, 64, 50, 150, 12], mape: 5.68 },
      { model: 'bidirectional-dense-lstm', best: [12, 16, 50, 150, 12], mape: 6.13 },
      { model: 'conv-lstm', best: [10, 64, 100, 1, 0], mape: 15.51 },
    ],
  },
} as const;

type Network = (typeof PUBLISHED)[keyof typeof PUBLISHED]['networks'][number];

/** The source's counts of weights show that the window was the features of a single step. */
const PLAIN = {
  strategy: 'recursive',
  timeSteps: 1,
  dropout: 0,
  validation: 0,
  transform: 'none',
  period: 12,
} as const;

function optionsOf([window, units, epochs, batchSize, difference]: Readonly<Setting>): object {
  return { window, units, epochs, batchSize, difference };
}

/**
 * The source lists only its winners. Batches of one are a hundred times the updates, so the only
 * setting that has them is a winner, in the place of the one that is most like it.
 */
function gridAround(best: Readonly<Setting>): Readonly<Setting>[] {
  const nearest = [best[0], best[1], 50, 150, best[4]];
  return [6, 10, 12]
    .flatMap((window) =>
      [16, 32, 64].flatMap((units) =>
        [10, 25, 50].flatMap((epochs) =>
          [0, 12].map((lag): Setting => [window, units, epochs, 150, lag]),
        ),
      ),
    )
    .map((setting) => (isDeepStrictEqual(setting, nearest) ? best : setting));
}

function oneStepMape(model: Model, test: Float64Array): number {
  const errors = Array.from(test, (actual) => {
    const [predicted] = model.forecast(1).mean;
    model.update([actual]);
    return Math.abs(predicted / actual - 1);
  });
  return 100 * mean(errors);
}

interface Trial {
  setting: Readonly<Setting>;
  /** The mean over the repeats. */
  test: number;
  validation: number;
}

async function search(file: string, values: Float64Array, network: Network): Promise<Trial[]> {
  const [past, test] = [values.subarray(0, -TEST_MONTHS), values.subarray(-TEST_MONTHS)];
  const plan = {
    ...({ grid: {}, metric: 'mape', baseline: false, repeats: 1 } as const),
    train: past.length - VALIDATION_MONTHS,
  };
  const trials: Trial[] = [];
  for (const setting of gridAround(network.best)) {
    const options = { model: network.model, ...PLAIN, ...optionsOf(setting) };
    const mapes = await journaled({ file, options, repeats: REPEATS }, async () =>
      fitRepeats(past, options, REPEATS).map((model) => oneStepMape(model, test)),
    );
    const validation = await journaled(
      { file, options, plan },
      async () => (await tune(past, { ...options, ...plan })).trials[0].score,
    );
    trials.push({ setting, test: mean(mapes), validation });
  }
  return trials;
}

function bestBy(trials: Trial[], score: 'test' | 'validation'): Trial {
  return trials.reduce((best, trial) => (trial[score] < best[score] ? trial : best));
}

export async function run(): Promise<void> {
  for (const [file, { networks, arima }] of Object.entries(PUBLISHED)) {
    const values = readColumn(`data/monthly/${file}.csv`);
    const rows = [];
    for (const network of networks) {
      const trials = await search(file, values, network);
      const [flattered, chosen] = [bestBy(trials, 'test'), bestBy(trials, 'validation')];
      rows.push([
        network.model,
        network.mape,
        trials.find(({ setting }) => setting === network.best)?.test ?? Number.NaN,
        ...[flattered.test, flattered.setting.join(' ')],
        ...[chosen.test, chosen.setting.join(' ')],
        median(Float64Array.from(trials, ({ test }) => test)),
      ]);
    }
    printTable(
      `${file}: one-step MAPE of the last ${TEST_MONTHS} months, mean of ${REPEATS} seeds`,
      ['Model', 'Published', 'Its setting', 'Best of 54', 'At', 'Walk-forward', 'At', 'Median'],
      rows,
      2,
    );
    const train = values.length - TEST_MONTHS;
    const { mape, noChange } = await backtest(values, { model: 'sarima', train });
    console.log(
      `\nsarima ${mape.toFixed(2)}, published ${arima}; no change ${noChange.mape.toFixed(2)}.`,
    );
  }
  console.log('\nA setting is the window, units, epochs, batch size and lag of the difference.');
}
