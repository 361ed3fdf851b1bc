export {
  type FinishedJob,
  type QueueWorker,
  startWorker,
  type WorkerOptions,
} from '../../jobs/redis/worker.js';
