// Arguments: a method's options as JSON, and a length at which it takes over two seconds.
import { detect } from 'oddbeat';
import { metric } from './support.js';

const options = JSON.parse(process.argv[2]);
const values = metric(Number(process.argv[3]));
const TICK_MS = 10;

let lagMs = 0;
let last = performance.now();
const timer = setInterval(() => {
  lagMs = Math.max(lagMs, performance.now() - last - TICK_MS);
  last = performance.now();
}, TICK_MS);
const started = performance.now();
await detect(values, options);
const jobSeconds = (performance.now() - started) / 1000;
await new Promise((resolve) => setTimeout(resolve, 2 * TICK_MS));
clearInterval(timer);

// The call rejects at once. What counts is the processor time that the job goes on to use.
const signal = AbortSignal.timeout(500);
await detect(values, { ...options, threads: 1, signal }).catch(() => {});
const before = process.cpuUsage();
await new Promise((resolve) => setTimeout(resolve, 900));
const { user, system } = process.cpuUsage(before);
console.log(JSON.stringify({ lagMs, jobSeconds, cancelMs: (user + system) / 1000 }));
