import { Command } from 'commander';
import type { Method } from '../../detectors/method.js';
import { allMethods, findMethod, isStreaming } from '../../detectors/select.js';
import { addExamples, defaultText, flagSyntax } from '../flags.js';
import { methodFacts } from '../method-facts.js';
import { print, printJson } from '../output.js';
import { wrap } from '../text.js';

function* listMethods(): Generator<string> {
  const indent = Math.max(...allMethods().map(({ name }) => name.length)) + 4;
  for (const method of allMethods()) {
    const name = `${method.name}${isStreaming(method) ? ' *' : ''}`;
    yield `${name.padEnd(indent)}${wrap(method.summary, indent)}\n`;
  }
  yield '\n* can stream, as `oddbeat watch` needs. `oddbeat methods NAME` shows the options.\n';
}

function* describeMethod(method: Method): Generator<string> {
  const use = isStreaming(method) ? 'It can stream.' : 'It needs the whole series.';
  yield `${wrap(`${method.name}: ${method.summary}`, 0)}\n`;
  yield `${wrap(`Source: ${method.source}. ${use}`, 0)}\n`;
  for (const [name, spec] of Object.entries(method.options)) {
    const usual = defaultText(spec);
    const values = `Takes ${spec.expected}.${usual ? ` Default: ${usual}.` : ''}`;
    yield `\n  ${flagSyntax(name, spec)}\n      ${wrap(`${spec.help}\n${values}`, 6)}\n`;
  }
}

function run(name: string | undefined, command: Command): Promise<void> {
  const method = name === undefined ? undefined : findMethod(name);
  if (command.opts().json)
    return printJson(method ? methodFacts(method) : allMethods().map(methodFacts));
  return print(method ? describeMethod(method) : listMethods());
}

export function methodsCommand(): Command {
  const command = new Command('methods')
    .description('Lists the methods of detection, or the options of one.')
    .argument('[name]', 'The method to describe.')
    .option('--json', 'Prints the same as JSON.')
    .action((name: string | undefined) => run(name, command));
  return addExamples(command, ['oddbeat methods', 'oddbeat methods pewma']);
}
