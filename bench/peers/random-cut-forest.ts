// `metric` beside Random Cut Forest (Guha, Mishra, Roy and Schrijvers 2016), each with its defaults.
import { createDetector, createMonitor } from 'oddbeat';
import { loadRecordings } from '../accuracy/labelled.js';
import { type Alarming, scoreStreams } from '../accuracy/scorers/alarms.js';
import { runScenarios } from '../accuracy/scorers/scenarios.js';
import { OFFICE } from '../accuracy/scorers/worlds.js';
import { feedFleet, STEPS_A_CALL } from '../fleet.js';
import type { Accuracy, Entry, Match } from './match.js';

const KEYS = 10_000;
/** A forest takes over a megabyte, so 10,000 do not fit. A few stay in the cache, to its gain. */
const FORESTS = 8;
/** Simulated at one step and one seed, since the forests must read every point. */
const [STEP_SECONDS, SEEDS] = [300, 1];

type Scores = Pick<Accuracy, 'measure' | 'better'> & { score: number };

function scoreAll(create: () => Alarming): Scores[] {
  const simulated = runScenarios(create, OFFICE, [STEP_SECONDS], SEEDS);
  const labelled = scoreStreams(create, loadRecordings('cloud'));
  return [
    { measure: 'simulated false alarms a week', better: 'lower', score: simulated.falsePerWeek },
    {
      measure: 'simulated incidents found in time',
      better: 'higher',
      score: simulated.foundInTime,
    },
    { measure: 'F1 on labelled cloud metrics', better: 'higher', score: labelled.f1 },
    { measure: 'their incidents found', better: 'higher', score: labelled.recall },
    {
      measure: 'their unlabelled alarms a week',
      better: 'lower',
      score: labelled.unlabelledPerWeek,
    },
  ];
}

/** Every series that the scorers push, each led by its length. No alarm changes what they push. */
function recordSeries(): Float64Array {
  const all: number[][] = [];
  scoreAll(() => {
    const series: number[] = [];
    all.push(series);
    return {
      push(value): { events: [] } {
        series.push(value as number);
        return { events: [] };
      },
    };
  });
  return Float64Array.from(all.flatMap((series) => [series.length, ...series]));
}

/** Plays back grades that are laid out as the series are. A run of grades over 0 is one alarm. */
function replay(series: Float64Array, grades: Float64Array): () => Alarming {
  let next = 0;
  return () => {
    let at = next;
    next += 1 + series[next];
    return { push: () => ({ events: grades[++at] > 0 && grades[at - 1] === 0 ? [{}] : [] }) };
  };
}

export const matches: Match[] = [
  {
    name: 'metric, 10,000 keys, per point',
    peer: {
      label: 'Random Cut Forest',
      registry: 'maven',
      package: 'randomcutforest-parkservices',
      job: 'forestFleet',
      settings: [FORESTS, STEPS_A_CALL],
    },
    target: 300,
    pointsPerCall: { ours: KEYS * STEPS_A_CALL, theirs: FORESTS * STEPS_A_CALL },
    prepare(): Entry {
      const values = recordSeries();
      function score(grades: Float64Array): Accuracy[] {
        const theirs = scoreAll(replay(values, grades));
        const ours = scoreAll(() => createDetector({ method: 'metric' }));
        return ours.map(({ score, ...what }, i) => ({
          ...what,
          ours: score,
          theirs: theirs[i].score,
        }));
      }
      return { values, call: feedFleet(createMonitor({ method: 'metric' }), KEYS), score };
    },
  },
];
