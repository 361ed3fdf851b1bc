import { createDetector } from 'oddbeat';
import { loadRecordings } from '../labelled.js';
import { type Alarming, scoreStreams, stepRule } from '../scorers/alarms.js';
import { runScenarios } from '../scorers/scenarios.js';
import { printTable } from '../table.js';

const DETECTORS: Record<string, () => Alarming> = {
  auto: () => createDetector(),
  'a step of 8 sigmas': () => stepRule(),
};

function reportRecordings(): void {
  const rows = (['kpi', 'cloud', 'servers'] as const).flatMap((set) => {
    const corpus = loadRecordings(set);
    const names = corpus[0].columns ? ['auto'] : Object.keys(DETECTORS);
    return names.map((name) => {
      const { f1, recall, unlabelledPerWeek } = scoreStreams(DETECTORS[name], corpus);
      return [set, name, f1, recall, unlabelledPerWeek];
    });
  });
  const header = ['Set', 'Detector', 'F1', 'Recall', 'Unlabelled alarms a week'];
  printTable('Alarms on labelled service metrics', header, rows, 2);
}

function reportScenarios(): void {
  const rows = Object.entries(DETECTORS).map(([name, create]) => {
    const { falsePerWeek, foundInTime } = runScenarios(create);
    return [name, falsePerWeek, foundInTime];
  });
  const header = ['Detector', 'False alarms per series-week', 'Share of incidents in time'];
  printTable('Simulated service metrics', header, rows);
}

export function run(): void {
  reportRecordings();
  reportScenarios();
}
