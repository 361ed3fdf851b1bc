import { trainAutoencoder } from 'oddbeat';
import { backendRace, type Case, type Figure } from '../case.js';
import { metric } from '../series.js';

async function seconds(name: string, work: () => unknown, atMost?: number): Promise<Figure[]> {
  const start = performance.now();
  await work();
  return [{ name, value: (performance.now() - start) / 1000, unit: 's', atMost }];
}

export const cases: Case[] = [
  backendRace('autoencoder training, 10,000 points', undefined, () => {
    const values = metric(10_000);
    return (backend) => trainAutoencoder(values, { backend, threads: 1 });
  }),
  {
    name: 'autoencoder training time, 10,000 points',
    measure(): Promise<Figure[]> {
      const values = metric(10_000);
      return seconds(
        'autoencoder training, 10,000 points, all sizes',
        () => trainAutoencoder(values, { threads: 1 }),
        2,
      );
    },
  },
];
