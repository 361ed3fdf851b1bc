// Entry point of the thread that stands between a blocked caller and the training process.
import { fork } from 'node:child_process';
import { type MessagePort, workerData } from 'node:worker_threads';
import type { Trainer, TrainerMessage, TrainingJob } from './protocol.js';

export interface RelayData {
  trainer: Trainer;
  processPath: string;
  port: MessagePort;
  /** Bumped after each message, to wake the caller. */
  doorbell: Int32Array;
}

const KEPT_ERROR_OUTPUT = 1000;
const { trainer, processPath, port, doorbell } = workerData as RelayData;

function tell(message: TrainerMessage): void {
  port.postMessage(message);
  Atomics.add(doorbell, 0, 1);
  Atomics.notify(doorbell, 0);
}

function relay(): void {
  // Under `node --watch` this would make the child report each module that it loads as a message.
  const { WATCH_REPORT_DEPENDENCIES: _, ...inherited } = process.env;
  const child = fork(processPath, [trainer], {
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    // Without the second, the first trainer would take all of a GPU's memory.
    env: { TF_CPP_MIN_LOG_LEVEL: '2', TF_FORCE_GPU_ALLOW_GROWTH: 'true', ...inherited },
  });
  let errorOutput = '';
  child.stderr?.on('data', (chunk) => {
    errorOutput = (errorOutput + chunk).slice(-KEPT_ERROR_OUTPUT);
  });
  child.on('message', (message) => tell(message as TrainerMessage));
  child.on('error', (error) => tell({ type: 'ended', reason: error.message }));
  child.on('close', (code, signal) => {
    const reason = `its process ended with ${signal ?? `code ${code}`}. ${errorOutput}`.trim();
    tell({ type: 'ended', reason });
  });
  port.on('message', (job: TrainingJob) => child.send(job));
  port.on('close', () => child.kill());
}

try {
  relay();
} catch (error) {
  tell({ type: 'ended', reason: String(error) });
}
