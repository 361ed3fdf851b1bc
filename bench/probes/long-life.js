// Prints how much resident memory grows between the first fifth of a long run and its end.
import { createDetector } from 'oddbeat';
import { metric, residentMegabytes } from './support.js';

const values = metric(2 ** 16);

async function growth(count, step) {
  for (let i = 0; i < count / 5; i++) step(i);
  const early = await residentMegabytes();
  for (let i = count / 5; i < count; i++) step(i);
  return (await residentMegabytes()) - early;
}

const options = { method: process.argv[2] };
const detector = createDetector(options);
const pushes = await growth(1e7, (i) => detector.push(values[i % values.length], i));
const detectors = await growth(1e5, (i) => createDetector(options).push(i));
console.log(JSON.stringify({ pushes, detectors }));
