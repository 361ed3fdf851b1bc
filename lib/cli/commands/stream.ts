import { Command } from 'commander';
import { commandSpecs, readStreamConfig } from '../../adapters/kafka/config.js';
import { readStreamSettings, streamSpecs } from '../../adapters/kafka/settings.js';
import type { StreamWorker } from '../../adapters/kafka/types.js';
import { alerterOptions } from '../../alerts/settings.js';
import type { Notice } from '../../alerts/types.js';
import type { Warning } from '../../core/context.js';
import { addSinkFlags, readConfig, terminalLog } from '../config-flags.js';
import { addExamples, addFlags } from '../flags.js';
import { onStop } from '../lifetime.js';
import { note, printNotice } from '../output.js';

const { step, timeZone, holidays } = alerterOptions;
const specs = {
  ...streamSpecs,
  ...{ step: { ...step, default: undefined, automatic: '1m' }, timeZone, holidays },
  ...commandSpecs,
};

async function run(command: Command): Promise<void> {
  const config = await readConfig(command, specs);
  const { options, address } = await readStreamConfig(config, process.env);
  const settings = readStreamSettings({
    ...options,
    onNotice: (notice: Notice) => printNotice(notice, command.opts().json === true),
    onWarning: ({ message }: Warning) => terminalLog.warn(message),
  });
  const { startWorker } = await import('../../adapters/kafka/worker.js');
  const { serveStats } = await import('../../adapters/kafka/exposition.js');
  let worker: StreamWorker | undefined;
  if (address) note(`Serving ${await serveStats(address, () => worker?.stats())}/metrics`);
  worker = await startWorker(settings, note);
  const { done, stop } = worker;
  onStop(() => {
    note('Committing and leaving the group. A second signal leaves the rest to other workers.');
    return stop();
  });
  note(`Joining the group ${settings.groupId}, from ${settings.input} to ${settings.output}`);
  await done;
}

export function streamCommand(): Command {
  const command = new Command('stream')
    .summary('Watches the metrics of a Kafka topic, as one worker of a group.')
    .description(
      'Reads observations from a Kafka topic and writes the notices of incidents to another, exactly once. Start it again, on any machine, to share the partitions. It needs the package @confluentinc/kafka-javascript. Rules, and the settings for TLS and SASL, go in the config file.',
    )
    .option('--config <file>', 'Topics, rules and sinks, in YAML or JSON. Flags override it.')
    .action(() => run(command));
  addSinkFlags(addFlags(command, specs)).option('--json', 'Prints each notice as a line of JSON.');
  return addExamples(command, [
    'oddbeat stream --brokers localhost:9092 --group-id oddbeat --input metrics --output incidents',
    'oddbeat stream --config stream.yml --listen :9464',
  ]);
}
