import type { Command } from 'commander';
import { benchCommand } from './commands/bench.js';
import { compareCommand } from './commands/compare.js';
import { detectCommand } from './commands/detect.js';
import { forecastCommand } from './commands/forecast.js';
import { methodsCommand } from './commands/methods.js';
import { repairCommand } from './commands/repair.js';
import { replayCommand } from './commands/replay.js';
import { serveCommand } from './commands/serve.js';
import { streamCommand } from './commands/stream.js';
import { watchCommand } from './commands/watch.js';
import { workerCommand } from './commands/worker.js';

export const COMMANDS: readonly (() => Command)[] = [
  detectCommand,
  repairCommand,
  forecastCommand,
  compareCommand,
  watchCommand,
  serveCommand,
  replayCommand,
  streamCommand,
  workerCommand,
  methodsCommand,
  benchCommand,
];
