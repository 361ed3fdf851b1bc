import { loadRecordings, loadUcr } from '../labelled.js';
import { mean } from '../scorers/means.js';
import {
  averagePrecision,
  scoreFlagsAfter,
  scoreRanking,
  smoothedMahalanobis,
} from '../scorers/ranking.js';
import { printTable } from '../table.js';

/** The leading rows that the authors of each set set aside for training. */
export const SERVER_TRAINING = 8640;
export const SKAB_TRAINING = 400;

export function run(): void {
  const servers = loadRecordings('servers');
  const baseline = servers.map(({ columns = {}, labels }) =>
    averagePrecision(smoothedMahalanobis(columns, SERVER_TRAINING), labels, SERVER_TRAINING),
  );
  printTable(
    'Mean average precision of batch scores',
    ['Set', 'Method', 'Average precision'],
    [
      ['kpi', 'auto', scoreRanking(loadRecordings('kpi'))],
      ['cloud', 'auto', scoreRanking(loadRecordings('cloud'))],
      ['servers', 'auto', scoreRanking(servers, { from: () => SERVER_TRAINING })],
      ['servers', 'smoothed Mahalanobis', mean(baseline)],
      [
        'ucr-long',
        'auto',
        scoreRanking(loadUcr('ucr-long'), { from: ({ cleanLength }) => cleanLength }),
      ],
    ],
  );
  const f1 = scoreFlagsAfter(loadRecordings('skab'), SKAB_TRAINING);
  printTable(
    'Pooled F1 of the flags after the training rows',
    ['Set', 'Method', 'F1'],
    [['skab', 'auto', f1]],
  );
}
