// A worker's figures over HTTP. They name no series, so they need no token.
import { createServer } from 'node:http';
import { SECOND } from '../../time/duration.js';
import { type Address, listenAt } from '../http/listen.js';
import { EXPOSITION_TYPE, heading } from '../prometheus/exposition.js';
import type { PartitionStats, StreamStats } from './types.js';

type Family<Stats> = [name: string, help: string, read: (stats: Stats) => number];

const OF_WORKER: Family<StreamStats>[] = [
  ['connected', 'Whether the brokers answer.', ({ connected }) => Number(connected)],
  ['rate', 'Observations a second, over the last ten seconds.', ({ rate }) => rate],
  ['partitions', 'The partitions that run.', ({ partitions }) => partitions.length],
  ['restoring', 'The partitions that do not run yet.', ({ restoring }) => restoring.length],
];

const OF_PARTITION: Family<PartitionStats>[] = [
  ['lag', 'The offsets that are still to be read.', ({ lag }) => lag],
  ['series', 'The series that are watched.', ({ series }) => series],
  ['open_incidents', 'The incidents that are open.', ({ openIncidents }) => openIncidents],
  ['closed_until_seconds', 'The end of the last closed bucket.', (one) => one.closedUntil / SECOND],
  ['recorded_total', 'Observations that went into a bucket.', ({ recorded }) => recorded],
  ['late_total', 'Observations whose bucket had closed.', ({ late }) => late],
  ['refused_total', 'Observations for which there was no room.', ({ refused }) => refused],
  ['dead_letters_total', 'Messages that could not be read.', ({ deadLetters }) => deadLetters],
];

function family<Stats>(
  [suffix, help, read]: Family<Stats>,
  rows: readonly [labels: string, stats: Stats][],
): string {
  const name = `oddbeat_stream_${suffix}`;
  const lines = rows.map(([labels, stats]) => `${name}${labels} ${read(stats)}\n`);
  return heading(name, name.endsWith('_total') ? 'counter' : 'gauge', help) + lines.join('');
}

function statsText(stats: StreamStats): string {
  const rows = stats.partitions.map((one): [string, PartitionStats] => [
    `{partition="${one.partition}"}`,
    one,
  ]);
  return [
    ...OF_WORKER.map((one) => family(one, [['', stats]])),
    ...OF_PARTITION.map((one) => family(one, rows)),
  ].join('');
}

/** Answers `/metrics` and `/healthz` for as long as the process lives, and gives its URL. */
export function serveStats(
  address: Address,
  stats: () => StreamStats | undefined,
): Promise<string> {
  const server = createServer((request, response) => {
    const [path] = (request.url ?? '').split('?');
    const now = stats();
    if (path !== '/metrics' && path !== '/healthz') response.writeHead(404).end();
    else if (!now) response.writeHead(503).end();
    else if (path === '/metrics') {
      response.writeHead(200, { 'content-type': EXPOSITION_TYPE }).end(statsText(now));
    } else response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(now));
  });
  server.on('connection', (socket) => socket.unref());
  return listenAt(server.unref(), address);
}
