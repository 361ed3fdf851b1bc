// Arguments: a method's options as JSON, and a length.
import { detectSync } from 'oddbeat';
import { metric, peakMegabytes, residentMegabytes } from './support.js';

const options = { ...JSON.parse(process.argv[2]), threads: 1 };
detectSync(metric(20_000), options);
const before = await residentMegabytes();
const values = metric(Number(process.argv[3]));

const seconds = [];
let megabytes = 0;
try {
  while (seconds.length < 7 && seconds.reduce((sum, one) => sum + one, 0) < 0.7) {
    const started = performance.now();
    detectSync(values, options);
    seconds.push((performance.now() - started) / 1000);
    megabytes ||= peakMegabytes() - before;
    await residentMegabytes();
  }
  seconds.sort((a, b) => a - b);
  console.log(JSON.stringify({ seconds: seconds[(seconds.length - 1) >> 1], megabytes }));
} catch (error) {
  if (error.code !== 'LIMIT_EXCEEDED') throw error;
  console.log(JSON.stringify({ refusal: error.message }));
}
