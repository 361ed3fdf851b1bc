import { setImmediate } from 'node:timers/promises';
import type { Tensor } from '@tensorflow/tfjs-core';
import { Random } from '../../../core/random.js';
import { mean } from '../../../math/statistics.js';
import type { EpochReport } from '../../forecasting/family.js';
import { countWeights } from '../architectures.js';
import { Adam } from './adam.js';
import { consecutiveBatches, evenBatches, mirrorAlternate, takeSamples } from './batches.js';
import { firstWeights } from './first-weights.js';
import { runNetwork } from './network.js';
import { type Objective, objectiveOf } from './objective.js';
import type { TrainingJob, TrainingOutcome } from './protocol.js';
import type { TensorFlow } from './tensorflow.js';

/** Predicting zero costs at most 0.5 on scaled samples, so no sound run comes near this. */
const DIVERGED_LOSS = 200;
const VALIDATION_BATCH_SIZE = 1024;

/** It draws on nothing that another does, so it ends as it would if it were trained alone. */
interface Member {
  readonly random: Random;
  /** The training rows, in the order of this epoch. */
  readonly rows: Int32Array;
  best: { epoch: number; loss: number };
}

interface Run {
  readonly tf: TensorFlow;
  readonly job: TrainingJob;
  readonly members: readonly Member[];
  readonly adam: Adam;
  readonly objective: Objective;
}

function dropOut({ tf, job: { dropout }, members }: Run, flow: Tensor): Tensor {
  if (dropout === 0) return flow;
  const mask = new Float32Array(flow.size);
  const size = flow.size / members.length;
  members.forEach(({ random }, k) => {
    for (let i = k * size; i < (k + 1) * size; i++) {
      if (random.uniform() >= dropout) mask[i] = 1 / (1 - dropout);
    }
  });
  return tf.mul(flow, tf.tensor(mask, flow.shape));
}

/** Sets the unknown answers to 0. Gives 1 for each known one, or nothing if all are. */
function maskUnknown(answers: Float32Array): Float32Array | undefined {
  let known: Float32Array | undefined;
  for (let i = 0; i < answers.length; i++) {
    if (!Number.isNaN(answers[i])) continue;
    known ??= new Float32Array(answers.length).fill(1);
    known[i] = answers[i] = 0;
  }
  return known;
}

/** One pass over each member's batches, learning if given an epoch. Returns each one's mean loss. */
async function sweep(run: Run, batches: Int32Array[][], epoch?: number): Promise<Float64Array> {
  const { tf, job, adam, objective } = run;
  const learns = epoch !== undefined;
  const states = job.stateful ? new Map<number, Tensor[]>() : undefined;
  const heldStates = (): Tensor[] => [...(states?.values() ?? [])].flat();
  const drop = learns ? (flow: Tensor): Tensor => dropOut(run, flow) : undefined;
  const totals = new Float64Array(job.members);
  let count = 0;
  for (const [index, { length }] of batches[0].entries()) {
    const rows = new Int32Array(job.members * length);
    for (const [k, own] of batches.entries()) rows.set(own[index], k * length);
    const samples = takeSamples(job, rows);
    if (learns && 'series' in job.samples && job.samples.symmetric) {
      for (const part of Object.values(samples))
        mirrorAlternate(part, job.members, length, epoch % 2);
    }
    const known = maskUnknown(samples.answers);
    const size = length * job.shape.outputs;
    // Over a whole pass, every member meets the same answers.
    count += known ? known.subarray(0, size).reduce((sum, one) => sum + one) : size;
    const previousStates = heldStates();
    tf.tidy(() => {
      const tensor = (part: Float32Array): Tensor =>
        tf.tensor(part, [job.members, length, part.length / rows.length]);
      const loss = (weights: Tensor): Tensor => {
        const predicted = runNetwork(tf, job.shape, weights, tensor(samples.windows), {
          drop,
          states,
        });
        for (const state of heldStates()) tf.keep(state);
        const losses = objective.loss(tf, tf.sub(predicted, tensor(samples.answers)));
        const sums = tf.sum(known ? tf.mul(losses, tensor(known)) : losses, [1, 2]);
        for (const [k, sum] of sums.dataSync().entries()) totals[k] += sum;
        return sums;
      };
      if (!learns) return void loss(adam.weights);
      const gradient = tf.grad(loss)(adam.weights, tf.fill([job.members], 1 / size));
      const done = (epoch - 1 + index / batches[0].length) / job.epochs;
      adam.step(gradient, job.learningRate * objective.pace(done));
    });
    tf.dispose(previousStates);
    // Lets the process send its reports, and notice that its caller has gone.
    await setImmediate();
  }
  tf.dispose(heldStates());
  return totals.map((total) => total / count);
}

/** Trains with Adam. Each member stops early on the validation rows, and keeps its best weights. */
export async function train(
  tf: TensorFlow,
  job: TrainingJob,
  onEpoch: (report: EpochReport) => void,
): Promise<TrainingOutcome> {
  const objective = objectiveOf(job);
  const size = countWeights(job.shape);
  const kept = new Float32Array(job.members * size);
  const members = Array.from({ length: job.members }, (_, k): Member => {
    const random = new Random(job.seed + k);
    kept.set(firstWeights(job.shape, random, objective.outputGain), k * size);
    return { random, rows: job.trainingRows.slice(), best: { epoch: 0, loss: Infinity } };
  });
  const adam = new Adam(tf, tf.tensor(kept.slice(), [job.members, size]));
  const run = { tf, job, members, adam, objective };
  const heldBack = job.stateful
    ? consecutiveBatches(job.validationRows, job.batchSize)
    : evenBatches(job.validationRows, VALIDATION_BATCH_SIZE);
  const isLearning = ({ best }: Member, epoch: number): boolean =>
    epoch - best.epoch <= job.patience;
  const validate = (): Promise<Float64Array> | undefined =>
    heldBack.length > 0 ? sweep(run, new Array(job.members).fill(heldBack)) : undefined;
  try {
    const untrained = objective.mayStayUntrained ? await validate() : undefined;
    for (const [k, loss] of untrained?.entries() ?? []) members[k].best.loss = loss;
    for (let epoch = 1; epoch <= job.epochs; epoch++) {
      if (!members.some((member) => isLearning(member, epoch))) break;
      const batches = members.map(({ random, rows }) => {
        if (job.stateful) return consecutiveBatches(rows, job.batchSize);
        random.shuffle(rows);
        return evenBatches(rows, job.batchSize);
      });
      const losses = await sweep(run, batches, epoch);
      const worst = Math.max(...losses);
      if (!(worst < DIVERGED_LOSS)) return { type: 'diverged', epoch, loss: worst };
      const checks = await validate();
      if (checks && !checks.every(Number.isFinite)) {
        return { type: 'diverged', epoch, loss: Math.max(...checks) };
      }
      onEpoch({ epoch, loss: mean(losses), validationLoss: checks ? mean(checks) : Number.NaN });
      const weights = adam.weights.dataSync();
      members.forEach((member, k) => {
        if (checks && !(isLearning(member, epoch) && checks[k] < member.best.loss)) return;
        member.best = { epoch, loss: (checks ?? losses)[k] };
        kept.set(weights.subarray(k * size, (k + 1) * size), k * size);
      });
    }
    const bestEpochs = members.map(({ best }) => best.epoch);
    // An epoch's loss is taken before its last update, which may be the one that went wrong.
    if (heldBack.length === 0) {
      const [first] = evenBatches(job.trainingRows, job.batchSize);
      const loss = Math.max(...(await sweep(run, new Array(job.members).fill([first]))));
      if (!(loss < DIVERGED_LOSS)) return { type: 'diverged', epoch: job.epochs, loss };
    }
    return { type: 'trained', weights: kept, bestEpochs };
  } finally {
    adam.dispose();
  }
}
