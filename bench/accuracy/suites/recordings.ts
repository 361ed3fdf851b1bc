import { loadRecordings, loadUcr } from '../labelled.js';
import { mean } from '../scorers/means.js';
import { averagePrecision, scoreRanking, smoothedMahalanobis } from '../scorers/ranking.js';
import { printTable } from '../table.js';

/** The rows of each server that its authors set aside for training. */
const SERVER_TRAINING = 8640;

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
}
