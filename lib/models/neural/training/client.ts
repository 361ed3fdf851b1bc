// Trains in a child process, so that TensorFlow's global handlers, its single back end and any
// crash of its native library stay out of the host. The calling thread blocks until it is done.
import type { MessagePort } from 'node:worker_threads';
import { type Context, warn } from '../../../core/context.js';
import { OddbeatError } from '../../../core/errors.js';
import { BUNDLING_ADVICE, programFile, workerThreads } from '../../../core/package-root.js';
import type { Progress } from '../../../core/progress.js';
import type { EpochReport, TrainingReport } from '../../forecasting/family.js';
import { installCommand, isInstalled, unfitVersion } from './packages.js';
import {
  TRAINER_PACKAGES,
  type Trainer,
  type TrainerMessage,
  type TrainingJob,
} from './protocol.js';
import type { RelayData } from './relay-thread.js';

const CANCEL_CHECK_MS = 25;
/** An idle process is kept this long, since loading TensorFlow can cost more than a small fit. */
const IDLE_MS = 10_000;
/** TensorFlow's wasm back end leaks, and has crashed after minutes of use, so no older process is kept. */
const OLDEST_MS = 60_000;
/** A blocked thread never hears that the relay failed to start, so it must not wait for ever. */
const LONGEST_START_MS = 300_000;

function trainerFile(name: string): string {
  const file = programFile(name);
  if (file) return file;
  const message = `oddbeat was shipped without its trainer. ${BUNDLING_ADVICE}`;
  throw new OddbeatError('BACKEND_UNAVAILABLE', message);
}

class TrainerProcess {
  readonly trainer: Trainer;
  readonly started = performance.now();
  device = 'cpu';
  readonly #port: MessagePort;
  readonly #take = workerThreads().receiveMessageOnPort;
  readonly #doorbell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

  constructor(trainer: Trainer) {
    this.trainer = trainer;
    const { MessageChannel, Worker } = workerThreads();
    const { port1, port2: port } = new MessageChannel();
    this.#port = port1;
    const processPath = trainerFile('trainer');
    const workerData: RelayData = { trainer, processPath, port, doorbell: this.#doorbell };
    new Worker(trainerFile('trainer-relay'), {
      workerData,
      transferList: [port],
      execArgv: [],
    }).unref();
  }

  send(job: TrainingJob): void {
    this.#port.postMessage(job);
  }

  poll(): TrainerMessage | undefined {
    return this.#take(this.#port)?.message;
  }

  /** Waits for the next message. `tick` runs meanwhile, and may throw to give up. */
  receive(tick: () => void): TrainerMessage {
    for (;;) {
      tick();
      const rings = Atomics.load(this.#doorbell, 0);
      const message = this.poll();
      if (message) return message;
      Atomics.wait(this.#doorbell, 0, rings, CANCEL_CHECK_MS);
    }
  }

  stop(): void {
    this.#port.close();
  }
}

let idle: { process: TrainerProcess; timer: NodeJS.Timeout } | undefined;
/** Why each trainer that failed to load did so. They are tried again only if nothing else loads. */
const loadFailures = new Map<Trainer, string>();

function keepIdle(process: TrainerProcess): void {
  takeIdle(undefined);
  idle = { process, timer: setTimeout(() => takeIdle(undefined), IDLE_MS).unref() };
}

/** The idle process, if it is alive and runs `trainer`. Any other is stopped. */
function takeIdle(trainer: Trainer | undefined): TrainerProcess | undefined {
  if (!idle) return undefined;
  const { process, timer } = idle;
  idle = undefined;
  clearTimeout(timer);
  if (process.trainer === trainer && process.poll() === undefined) return process;
  process.stop();
  return undefined;
}

function start(trainer: Trainer, progress: Progress): TrainerProcess | undefined {
  const process = new TrainerProcess(trainer);
  const deadline = performance.now() + LONGEST_START_MS;
  let ready = false;
  try {
    const message = process.receive(() => {
      progress.report(0);
      if (performance.now() < deadline) return;
      throw new OddbeatError('FIT_FAILED', `The ${trainer} trainer did not start in five minutes`);
    });
    if (message.type === 'ended') loadFailures.set(trainer, message.reason);
    if (message.type !== 'ready') return undefined;
    ready = true;
    process.device = message.device;
    return process;
  } finally {
    if (!ready) process.stop();
  }
}

function openTrainer(wanted: Trainer | undefined, context: Context): TrainerProcess {
  const candidates = wanted ? [wanted] : (Object.keys(TRAINER_PACKAGES) as Trainer[]);
  const problems: string[] = [];
  for (const trainer of candidates.filter(isInstalled)) {
    const unfit = unfitVersion(trainer);
    if (unfit) {
      problems.push(`${trainer} needs ${unfit}`);
      continue;
    }
    const process = loadFailures.has(trainer)
      ? undefined
      : (takeIdle(trainer) ?? start(trainer, context.progress));
    if (process) {
      for (const problem of problems) warn(context, 'TRAINER_SKIPPED', problem);
      return process;
    }
    problems.push(`${trainer} is installed but did not load: ${loadFailures.get(trainer)}`);
  }
  loadFailures.clear();
  const remedy = wanted
    ? `To train on ${wanted}, run: ${installCommand(wanted)}`
    : `Training a network needs TensorFlow.js. Run: ${installCommand('wasm')}\n` +
      `or, for an NVIDIA GPU: ${installCommand('tfjs-node-gpu')}`;
  throw new OddbeatError('MISSING_DEPENDENCY', [...problems, remedy].join('\n'));
}

export function diverged(job: TrainingJob, loss: number, epoch: number): OddbeatError {
  const message = `Training diverged: the loss was ${loss.toPrecision(3)} in epoch ${epoch}. Lower learningRate from ${job.learningRate}.`;
  return new OddbeatError('FIT_FAILED', message);
}

export interface TrainedMembers {
  /** Those of each member in turn. */
  readonly weights: Float32Array;
  readonly bestEpochs: readonly number[];
  readonly training: TrainingReport;
}

/** Trains on the best installed package, or on `wanted`, and emits each epoch's report. */
export function trainNetwork(
  job: TrainingJob,
  wanted: Trainer | undefined,
  context: Context,
): TrainedMembers {
  const process = openTrainer(wanted, context);
  const { trainer, device } = process;
  const epochs: EpochReport[] = [];
  const tick = (): void => context.progress.report(epochs.length / (job.epochs + 1));
  let message: TrainerMessage | undefined;
  try {
    process.send(job);
    for (
      message = process.receive(tick);
      message.type === 'epoch';
      message = process.receive(tick)
    ) {
      epochs.push(message.report);
      context.emit(message.report);
    }
  } finally {
    const isSound = message?.type === 'trained' || message?.type === 'diverged';
    if (isSound && performance.now() - process.started < OLDEST_MS) keepIdle(process);
    else process.stop();
  }

  if (message.type === 'trained') {
    // A copy, as the received array is a view into the whole message.
    const weights = message.weights.slice();
    const { bestEpochs } = message;
    const bestEpoch = Math.max(...bestEpochs);
    return { weights, bestEpochs, training: { trainer, device, bestEpoch, epochs } };
  }
  if (message.type === 'diverged') throw diverged(job, message.loss, message.epoch);
  const reason = message.type === 'ended' ? message.reason : 'it restarted';
  throw new OddbeatError('FIT_FAILED', `Training on ${trainer} failed: ${reason}`);
}
