import { createDetector, detectSync } from 'oddbeat';
import { backendRace, type Case, type Figure } from '../case.js';
import { metric } from '../series.js';
import { timeInTurn } from '../timing.js';

const STREAMED = 200_000;

async function measureStream(): Promise<Figure[]> {
  const values = metric(STREAMED);
  const seconds = await timeInTurn([
    (): void => {
      const detector = createDetector();
      for (let row = 0; row < values.length; row++) detector.push(values[row]);
    },
    (): unknown => createDetector().pushMany(values),
  ]);
  return ['push', 'pushMany'].map((name, index) => ({
    name: `auto as a stream, ${name}`,
    value: STREAMED / seconds[index],
    unit: 'points/s',
    atLeast: 200_000,
  }));
}

export const cases: Case[] = [
  backendRace('auto, stream of 50,000 points', undefined, () => {
    const values = metric(50_000);
    return (backend) => createDetector({ backend }).pushMany(values);
  }),
  backendRace('auto, batch of 10,000 points', undefined, () => {
    const values = metric(10_000);
    return (backend) => detectSync(values, { backend, threads: 1 });
  }),
  { name: 'auto, streaming rate', measure: measureStream },
];
