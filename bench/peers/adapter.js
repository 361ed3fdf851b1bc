// The peers from npm. session.ts describes the protocol, and adapter.py the form of a job.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const WARM_UP_SECONDS = 1;
const [name, job, folder, ...settings] = process.argv.slice(2);
const require = createRequire(join(process.env.NODE_PATH, 'index.js'));

/** packing.ts has the same two. */
const pack = (lists) => lists.flatMap((list) => [list.length, ...list]);

function unpack(packed) {
  const lists = [];
  for (let at = 0; at < packed.length; at += 1 + packed[at]) {
    lists.push(Float64Array.from(packed.slice(at + 1, at + 1 + packed[at])));
  }
  return lists;
}

/** Its own way to load the WebAssembly is `fetch`, which takes no file on Node. */
async function augursPart(part) {
  const path = require.resolve(`${name}/${part}`);
  const loaded = await import(pathToFileURL(path));
  loaded.initSync({ module: readFileSync(path.replace(/\.js$/, '_bg.wasm')) });
  return loaded;
}

/** What `work` makes of an object in WebAssembly's memory, which is then freed. */
function using(object, work) {
  const result = work(object);
  object.free();
  return result;
}

async function augursChanges(values, kind) {
  const { ChangepointDetector } = await augursPart('changepoint');
  const all = unpack(values);
  const find = (series) =>
    using(ChangepointDetector[kind](), (detector) => detector.detectChangepoints(series).indices);
  return [() => all.map(find), pack];
}

const JOBS = {
  async augursSeasons(values) {
    const { seasonalities } = await augursPart('seasons');
    const all = unpack(values);
    return [() => all.map((series) => seasonalities(series)), pack];
  },
  async augursMstl(values, horizon, ...periods) {
    const { MSTL } = await augursPart('mstl');
    const all = unpack(values);
    const forecast = (series) =>
      using(MSTL.ets(periods), (model) => {
        model.fit(series);
        return model.predict(horizon, 0.95).point;
      });
    return [() => all.map(forecast), pack];
  },
  augursNormalGamma: (values) => augursChanges(values, 'normalGamma'),
  augursArgpcp: (values) => augursChanges(values, 'defaultArgpcp'),
  async augursDbscan(values, sensitivity, shortest) {
    const { OutlierDetector } = await augursPart('outlier');
    const all = unpack(values);
    const call = () => using(OutlierDetector.dbscan({ sensitivity }), (own) => own.detect(all));
    const starts = ({ outlierIntervals }) =>
      outlierIntervals
        .filter(({ start, end = all[0].length }) => end - start >= shortest)
        .map(({ start }) => start);
    return [call, ({ seriesResults }) => pack(seriesResults.map(starts))];
  },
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
const [call, digest] = await JOBS[job]([...values], ...settings.map(Number));
writeFileSync(join(folder, 'answer'), Float64Array.from(digest(call())));
sample(call, WARM_UP_SECONDS);
reply(require(join(process.env.NODE_PATH, name, 'package.json')).version);
for await (const line of createInterface({ input: process.stdin })) {
  reply(...sample(call, Number(line)));
}
