import { Command } from 'commander';
import {
  pollingSpecs,
  readPrometheus,
  readServing,
  readWatch,
  servingSpecs,
} from '../../adapters/serve/config.js';
import { DEMO_CONFIG, DEMO_JUDGED, demoSource } from '../../adapters/serve/demo.js';
import { flagName } from '../../io/options.js';
import { addSinkFlags, addWatchFlags, readConfig, terminalLog } from '../config-flags.js';
import { addExamples, addFlags, usageError } from '../flags.js';
import { onStop } from '../lifetime.js';
import { note, printNotice } from '../output.js';

const ownSpecs = { ...pollingSpecs, ...servingSpecs };
/** The demo takes no other flag, so that it can page nobody and overwrite nothing. */
const DEMO_FLAGS = ['demo', 'listen', 'json'];

async function run(command: Command): Promise<void> {
  const { demo = false, json = false } = command.opts();
  const stray = demo && Object.keys(command.opts()).find((flag) => !DEMO_FLAGS.includes(flag));
  if (stray)
    throw usageError(`--demo brings its own data and settings, and takes no ${flagName(stray)}`);
  const config = { ...(demo && DEMO_CONFIG), ...(await readConfig(command, ownSpecs)) };
  const environment = demo ? { ODDBEAT_TOKEN: process.env.ODDBEAT_TOKEN } : process.env;
  const watch = readWatch(config);
  const source = demo ? demoSource(Date.now()) : readPrometheus(config, watch, environment);
  const serving = readServing(config, environment);

  // Other commands need not load the page.
  const { Service } = await import('../../adapters/serve/service.js');
  const { listen } = await import('../../adapters/serve/server.js');
  const service = new Service({
    source,
    watch,
    serving,
    log: terminalLog,
    onNotice: (notice) => printNotice(notice, json),
    judged: demo ? DEMO_JUDGED : undefined,
  });
  const listener = await listen(service, serving, terminalLog);
  note(`Serving ${listener.url}`);
  if (!demo && serving.sinks.length === 0) {
    note('With no --alertmanager or --webhook, incidents show only here and on the page.');
  }
  const running = service.run().finally(() => listener.close());
  onStop(() => {
    service.stop();
    return running;
  });
  await running;
}

export function serveCommand(): Command {
  const { listen, state } = servingSpecs;
  const command = new Command('serve')
    .summary('Watches Prometheus queries, sends alerts, and shows a live page.')
    .description(
      'Learns from the history in Prometheus, polls the queries, sends incidents to Alertmanager or a webhook, and serves a page and /metrics. Secrets come from the environment: ODDBEAT_PROMETHEUS_URL, ODDBEAT_PROMETHEUS_TOKEN and ODDBEAT_PROMETHEUS_HEADERS, the same for ALERTMANAGER and WEBHOOK, and ODDBEAT_TOKEN, which any address but loopback needs.',
    )
    .option('--demo', 'Shows simulated services, and needs nothing else.')
    .action(() => run(command));
  addSinkFlags(addWatchFlags(command))
    .option('--listen <host:port>', `${listen.help} Default: ${listen.default}.`)
    .option('--state <file>', state.help);
  addFlags(command, ownSpecs).option('--json', 'Prints each notice as a line of JSON.');
  return addExamples(command, [
    'oddbeat serve --demo',
    "oddbeat serve --prometheus http://localhost:9090 --query 'requests=sum by (route) (rate(http_requests_total[1m]))'",
    'oddbeat serve --config oddbeat.yml --state oddbeat.state',
  ]);
}
