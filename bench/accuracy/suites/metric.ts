import { createDetector, nabScore } from 'oddbeat';
import { loadNab, loadRecordings } from '../labelled.js';
import { type Alarming, runNab, scoreStreams } from '../scorers/alarms.js';
import { runScenarios } from '../scorers/scenarios.js';
import { FACTORY, OFFICE, SHOP } from '../scorers/worlds.js';
import { printTable } from '../table.js';

function metricWith(falseAlarmsPerWeek?: number): () => Alarming {
  return () => createDetector({ method: 'metric', falseAlarmsPerWeek });
}

export function run(): void {
  const worlds = Object.entries({ office: OFFICE, shop: SHOP, factory: FACTORY });
  const simulated = worlds.flatMap(([name, world]) =>
    (world === OFFICE ? [0.05, 0.5, 5] : [0.05]).map((asked) => {
      const { falsePerWeek, foundInTime } = runScenarios(metricWith(asked), world);
      return [name, asked, falsePerWeek, foundInTime];
    }),
  );
  const header = ['World', 'Asked', 'False alarms per series-week', 'Share of incidents in time'];
  printTable('metric on simulated services', header, simulated);

  const labelled = (['kpi', 'cloud'] as const).map((set) => {
    const { f1, recall, unlabelledPerWeek } = scoreStreams(metricWith(), loadRecordings(set));
    return [set, f1, recall, unlabelledPerWeek];
  });
  printTable(
    'metric on labelled services',
    ['Set', 'F1', 'Recall', 'Unlabelled alarms a week'],
    labelled,
    2,
  );
  printTable(
    'metric on NAB',
    ['Standard profile'],
    [[nabScore(runNab(metricWith(), loadNab())).score]],
    1,
  );
}
