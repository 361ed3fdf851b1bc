// Entry point of the child process in which TensorFlow lives. Its argument names the trainer.
import type { Trainer, TrainerMessage, TrainingJob } from './protocol.js';
import { deviceOf, loadTensorFlow } from './tensorflow.js';
import { train } from './train.js';

function send(message: TrainerMessage): void {
  process.send?.(message);
}

function fail(error: unknown): void {
  const reason = error instanceof Error ? error.message : String(error);
  process.send?.({ type: 'ended', reason } satisfies TrainerMessage, () => process.exit(1));
}

async function serve(trainer: Trainer): Promise<void> {
  const tf = await loadTensorFlow(trainer);
  process.on('message', (job: TrainingJob) => {
    train(tf, job, (report) => send({ type: 'epoch', report })).then(send, fail);
  });
  send({ type: 'ready', device: deviceOf(tf) });
}

process.on('disconnect', () => process.exit());
// A terminal sends Ctrl-C to every process of the group. What it means is for the host to decide.
process.on('SIGINT', () => undefined);
serve(process.argv[2] as Trainer).catch(fail);
