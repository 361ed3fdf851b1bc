import type { Task } from '../core/task.js';
import { detectTask } from '../detectors/engine/batch.js';
import { motifsTask } from '../detectors/motifs.js';
import { trialTask } from '../evaluation/compare.js';
import { backtestTask } from '../models/forecasting/backtest.js';
import { fitTask } from '../models/forecasting/fit-task.js';
import { sharedFitTask } from '../models/neural/shared.js';
import { repairTask } from '../repair/repair.js';
import { trainAutoencoderTask } from '../repair/training.js';
import { detectWork, forecastWork } from './fleet.js';

/** Every job that a worker can be asked to run. */
export const TASKS: readonly Task[] = [
  backtestTask,
  detectTask,
  detectWork.task,
  fitTask,
  forecastWork.task,
  motifsTask,
  repairTask,
  sharedFitTask,
  trainAutoencoderTask,
  trialTask,
];
