import { createMonitor } from 'oddbeat';
import { firstRelease } from '../baseline.js';
import type { Case } from '../case.js';
import { feedFleet, STEPS_A_CALL } from '../fleet.js';
import { timeInTurn } from '../timing.js';

export const cases: Case[] = [1000, 10_000].map((count) => {
  const name = `first release: monitor, ${count.toLocaleString('en-US')} keys`;
  return {
    name,
    async measure() {
      const monitors = [
        (await firstRelease()).createMonitor(),
        createMonitor({ method: 'metric' }),
        createMonitor(),
      ];
      const feeds = monitors.map((monitor) => feedFleet(monitor, count));
      const [released, metric, auto] = await timeInTurn(feeds);
      return [
        {
          name: `${name}, its default`,
          value: (STEPS_A_CALL * count) / released,
          unit: 'points/s',
        },
        { name: `${name}, metric`, value: released / metric, unit: 'times as fast', atLeast: 20 },
        { name: `${name}, auto`, value: released / auto, unit: 'times as fast', atLeast: 3 },
      ];
    },
  };
});
