// The peers from npm. session.ts describes the protocol, and adapter.py the form of a job.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const WARM_UP_SECONDS = 1;
const [name, job, folder, ...settings] = process.argv.slice(2);
const require = createRequire(join(process.env.NODE_PATH, 'index.js'));

const JOBS = {
  arimaFit(values, p, d, q, P, D, Q, s) {
    // It gives its coefficients only in print, and takes hold of console.log as it loads.
    let printed = '';
    console.log = (line) => {
      printed += `${line}\n`;
    };
    const Arima = require('arima');
    const orders = { p, d, q, P, D, Q, s };
    const model = new Arima(orders);
    const digest = () => {
      new Arima({ ...orders, verbose: true }).train(values);
      const rows = [...printed.matchAll(/^S?(AR|MA)\d+ +(\S+)/gm)];
      return rows.map(([, kind, value]) => (kind === 'MA' ? -1 : 1) * Number(value));
    };
    return [() => model.train(values), digest];
  },
};

function sample(call, seconds) {
  const samples = [];
  for (let total = 0; total < seconds; total += samples.at(-1)) {
    const started = performance.now();
    call();
    samples.push((performance.now() - started) / 1000);
  }
  return samples;
}

const reply = (...words) => process.stdout.write(`reply ${words.join(' ')}\n`);
const values = new Float64Array(new Uint8Array(readFileSync(join(folder, 'values'))).buffer);
const [call, digest] = JOBS[job]([...values], ...settings.map(Number));
writeFileSync(join(folder, 'answer'), Float64Array.from(digest(call())));
sample(call, WARM_UP_SECONDS);
reply(require(join(process.env.NODE_PATH, name, 'package.json')).version);
for await (const line of createInterface({ input: process.stdin })) {
  reply(...sample(call, Number(line)));
}
