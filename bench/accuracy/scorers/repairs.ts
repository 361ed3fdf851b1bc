import { type RepairSyncOptions, repairSync } from 'oddbeat';
import { type Plan, plant, type RepairScore, scoreRepair } from '../../planting.js';
import { mean } from './means.js';

export const SEEDS = [101, 102, 103, 104, 105];
export const HOURLY: Plan = { spikes: 100, runs: 10, atEnds: true };
export const MONTHLY: Plan = { spikes: 4, runs: 1 };

/** Plants faults under each seed, repairs them, and takes the mean of each figure. */
export function scoreRepairs(
  truth: Float64Array,
  plan: Plan,
  options: RepairSyncOptions = {},
): RepairScore {
  const scores = SEEDS.map((seed) => {
    const planted = plant(truth, plan, seed);
    return scoreRepair(planted, repairSync(planted.values, options).values);
  });
  const over = (figure: keyof RepairScore): number => mean(scores.map((score) => score[figure]));
  return {
    found: over('found'),
    spikesFound: over('spikesFound'),
    cleanChanged: over('cleanChanged'),
    spikeError: over('spikeError'),
    runError: over('runError'),
  };
}
