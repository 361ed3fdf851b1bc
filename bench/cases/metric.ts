import { createMonitor } from 'oddbeat';
import { backendRace, type Case } from '../case.js';
import { feedFleet } from '../fleet.js';

export const cases: Case[] = [1000, 10_000].map((count) =>
  backendRace(`monitor, ${count.toLocaleString('en-US')} metric keys`, 3, () => {
    const feeds = {
      native: feedFleet(createMonitor({ method: 'metric', backend: 'native' }), count),
      ts: feedFleet(createMonitor({ method: 'metric', backend: 'ts' }), count),
    };
    return (backend) => feeds[backend]();
  }),
);
