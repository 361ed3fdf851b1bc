import type { Command } from 'commander';
import { compareCommand } from './commands/compare.js';
import { detectCommand } from './commands/detect.js';

export const COMMANDS: readonly (() => Command)[] = [detectCommand, compareCommand];
