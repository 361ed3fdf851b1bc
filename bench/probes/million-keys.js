import { createMonitor } from 'oddbeat';
import { metric, peakMegabytes, residentMegabytes } from './support.js';

const [KEYS, BATCH] = [1e6, 1e4];
const values = metric(BATCH);
const before = await residentMegabytes();
const monitor = createMonitor({ method: 'pewma', maxKeys: KEYS });
for (let first = 0; first < KEYS; first += BATCH) {
  monitor.pushMany(
    Array.from(values, (_, index) => `host-${first + index}.cpu`),
    values,
  );
}
const bytesPerKey = (((await residentMegabytes()) - before) * 1e6) / monitor.size;
const stateBytes = monitor.stats().bytesPerKey;
console.log(JSON.stringify({ peak: peakMegabytes(), bytesPerKey, stateBytes }));
