// The neural kernels, for an installed copy that has no TensorFlow.js.
import { backendRace, type Case } from '../case.js';
import { forwardPass } from '../networks.js';

export const cases: Case[] = (['lstm', 'gru'] as const).map((model) =>
  backendRace(`${model}, 2 × 64 units with random weights, one window`, undefined, () => {
    const size = { model, layers: 2, units: 64, timeSteps: 12 };
    const passes = { native: forwardPass(size, 'native'), ts: forwardPass(size, 'ts') };
    return (backend) => passes[backend]();
  }),
);
