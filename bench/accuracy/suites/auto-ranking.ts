import { type DetectOptions, detect, OddbeatError } from 'oddbeat';
import { allMethods } from '../../../lib/detectors/select.js';
import { type LabelledValues, loadNab, loadUcr } from '../labelled.js';
import { averagePrecision } from '../scorers/ranking.js';
import { alternate, byPart, meanOf, PARTS, type Split, splitUcr } from '../split.js';
import { printTable } from '../table.js';

/** NaN if the method refuses the series. */
async function precisionOf(
  { values, labels }: LabelledValues,
  options: DetectOptions,
): Promise<number> {
  try {
    return averagePrecision((await detect(values, { ...options, threads: 1 })).scores, labels);
  } catch (error) {
    if (error instanceof OddbeatError && error.code !== 'INTERNAL') return Number.NaN;
    throw error;
  }
}

async function report(title: string, { design, heldOut }: Split<LabelledValues>): Promise<void> {
  const singles = allMethods().filter(({ name }) => name !== 'ensemble');
  const contestants = [
    ...singles.map(({ name }) => ({ name, options: { method: name } as DetectOptions })),
    {
      name: 'discord, normalize: false',
      options: { method: 'discord', normalize: false } as const,
    },
  ];
  const rows: [string, ...number[]][] = [];
  for (const { name, options } of contestants) {
    const scored: Split<number> = { design: [], heldOut: [] };
    for (const [series, into] of [
      [design, scored.design],
      [heldOut, scored.heldOut],
    ] as const) {
      for (const one of series)
        if (one.labels.includes(1)) into.push(await precisionOf(one, options));
    }
    const refused = [...scored.design, ...scored.heldOut].filter(Number.isNaN).length;
    const mean = (part: number[]): number =>
      meanOf<number>((ap) => ap)(part.filter((ap) => ap >= 0));
    rows.push([refused > 0 ? `${name} (refused ${refused})` : name, ...byPart(scored, mean)]);
  }
  printTable(
    title,
    ['Method', ...PARTS],
    rows.sort((left, right) => (right[3] || 0) - (left[3] || 0)),
  );
}

export async function run(): Promise<void> {
  await report('UCR, mean average precision of batch scores', splitUcr(loadUcr()));
  await report('NAB, mean average precision of batch scores', alternate(loadNab()));
}
