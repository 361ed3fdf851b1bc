#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { OddbeatError } from '../core/errors.js';
import { requireDependency } from '../core/package-root.js';
import { COMMANDS } from './command-list.js';
import { addExamples } from './flags.js';
import { EXIT, handleStops, stopSignal } from './lifetime.js';
import { note } from './output.js';
import { inert } from './text.js';

function report(error: unknown): void {
  const known = error instanceof OddbeatError;
  process.exitCode = known && error.code === 'INVALID_OPTION' ? EXIT.usage : EXIT.failed;
  note(`error: ${error instanceof Error ? error.message : String(error)}`);
  // Anything else but a refusal by the system is a bug, and its report will need the stack.
  if (!known && error instanceof Error && !('syscall' in error)) {
    for (const frame of error.stack?.split('\n').slice(1) ?? []) note(frame);
  }
}

function createProgram(): Command {
  const { version } = requireDependency<{ version: string }>('oddbeat/package.json');
  const program = new Command('oddbeat')
    .description('Finds anomalies and change points in time series, repairs them, and forecasts.')
    .version(version, '-V, --version', 'Prints the version.')
    .helpOption('-h, --help', 'Prints this help.')
    .helpCommand('help [command]', 'Prints the help of a command.')
    .configureOutput({
      outputError: (text, write) => write(text.split('\n').map(inert).join('\n')),
    })
    .exitOverride();
  for (const create of COMMANDS) program.addCommand(create().copyInheritedSettings(program));
  return addExamples(program, ['oddbeat detect cpu.csv', 'oddbeat help detect']);
}

handleStops(report);
createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError)
      process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.usage;
    else if (!stopSignal.aborted) report(error);
  });
