// The bytes of heap that `record` takes for each call. Arguments: a rule as JSON, and a clock.
import { getHeapSpaceStatistics } from 'node:v8';
import { createAlerter } from 'oddbeat/alerts';
import { metric } from './support.js';

const CALLS = 10_000;
const [rule, clock] = [JSON.parse(process.argv[2]), process.argv[3]];
const series = createAlerter({ clock, rules: [{ match: 'x', ...rule }] }).series('x', { a: 'b' });
// A mixed array holds its numbers on the heap already, so that the loop allocates nothing itself.
const values = [...metric(CALLS), 'mixed'];
const times = [clock === 'data' ? Date.now() : undefined, 'mixed'];

function youngBytes() {
  return getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
}

function bytesOf(calls) {
  globalThis.gc();
  const before = youngBytes();
  for (let i = 0; i < calls; i++) series.record(values[i], times[0]);
  return youngBytes() - before;
}

for (let round = 0; round < 50; round++) bytesOf(CALLS);
const rounds = Array.from({ length: 5 }, () => (bytesOf(CALLS) - bytesOf(0)) / CALLS);
console.log(JSON.stringify(Math.max(0, rounds.sort((a, b) => a - b)[2])));
