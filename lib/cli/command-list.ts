import type { Command } from 'commander';
import { detectCommand } from './commands/detect.js';

export const COMMANDS: readonly (() => Command)[] = [detectCommand];
