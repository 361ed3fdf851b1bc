// Migliato's (2021) experiment with the published SARIMA models, and with the defaults.
import {
  FEEDBACKS,
  listed,
  mccByWeight,
  monthlySeries,
  publishedRuleMcc,
  WEIGHTS,
} from '../migliato.js';
import { mean } from '../scorers/means.js';
import { printTable } from '../table.js';

const TITLE = `MCC at w = ${WEIGHTS.join(', ')}, and the mean`;

async function publishedSarima(): Promise<void> {
  const rows = [];
  for (const series of monthlySeries()) {
    const { name, order, seasonalOrder, published } = series;
    const forecaster = { model: 'sarima', order, seasonalOrder, period: 12 };
    for (const feedback of FEEDBACKS) {
      const ours = await publishedRuleMcc(series, [forecaster], feedback);
      rows.push([name, feedback, listed(published.sarima[feedback]), listed(ours)]);
    }
  }
  printTable(`SARIMA as published: ${TITLE}`, ['Series', 'Feedback', 'Published', 'Ours'], rows);
}

async function defaults(): Promise<void> {
  const rows = [];
  const all: Record<'best' | 'ours', number[]> = { best: [], ours: [] };
  for (const series of monthlySeries()) {
    const { name, values, train, published } = series;
    const best = WEIGHTS.map((_, at) =>
      Math.max(...Object.values(published).map(({ corrected }) => corrected[at])),
    );
    const ours = await mccByWeight(series);
    const earlier: number[] = [];
    for (let back = 1; back <= 5; back++) {
      const year = { values, train: train - 12 * back };
      earlier.push(...(await mccByWeight(year, {}, [back, 12 - back])));
    }
    rows.push([name, listed(best), listed(ours), mean(earlier)]);
    all.best.push(...best);
    all.ours.push(...ours);
  }
  printTable(
    `The defaults: ${TITLE}`,
    ['Series', 'Best published, corrected', 'Ours', 'Five years before, in other months'],
    [...rows, ['mean', mean(all.best), mean(all.ours), '']],
  );
}

export async function run(): Promise<void> {
  await publishedSarima();
  await defaults();
}
