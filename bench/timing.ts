import Benchmark from 'benchmark';

const ROUNDS = 3;
const ROUND_SECONDS = 0.2;
/** For slow calls. Fresh memory can cost ten times as much in one as in the next. */
export const LONG_ROUND_SECONDS = 0.5;
const WARM_UP_SECONDS = 0.5;
/** Code that runs once in each call is compiled only after thousands, so quick calls get longer. */
const QUICK = { callSeconds: 1e-3, warmUpSeconds: 1.5 };
/** Calls that take this long get two rounds. */
const LONG_SECONDS = 2;

/** Runs one round, and gives the seconds per call of each sample in it. */
export type Sampler = () => Promise<number[]>;

async function timeOnce(call: () => unknown): Promise<number> {
  const started = performance.now();
  await call();
  return (performance.now() - started) / 1000;
}

async function sampleSingly(call: () => unknown): Promise<number[]> {
  const samples: number[] = [];
  for (let total = 0; total < LONG_ROUND_SECONDS; total += samples[samples.length - 1]) {
    samples.push(await timeOnce(call));
  }
  return samples;
}

function sampleRound(call: () => unknown, asynchronous: boolean): Promise<number[]> {
  const fn = asynchronous
    ? (deferred: Benchmark.Deferred): unknown =>
        Promise.resolve(call()).then(() => deferred.resolve())
    : (): unknown => call();
  return new Promise((resolve, reject) => {
    const timer = new Benchmark(fn, {
      defer: asynchronous,
      minSamples: 2,
      minTime: ROUND_SECONDS / 8,
      maxTime: ROUND_SECONDS,
      onError: () => reject(timer.error),
      onComplete: () => resolve(timer.stats.sample),
    });
    timer.run();
  });
}

/** Warms a call up. It may return a promise. */
export async function samplerOf(call: () => unknown): Promise<Sampler> {
  const started = performance.now();
  const first = call();
  await first;
  let seconds = (performance.now() - started) / 1000;
  const warmUp = (): number =>
    seconds < QUICK.callSeconds ? QUICK.warmUpSeconds : WARM_UP_SECONDS;
  while (performance.now() - started < 1000 * warmUp()) seconds = await timeOnce(call);
  if (seconds > ROUND_SECONDS / 4) return () => sampleSingly(call);
  return () => sampleRound(call, first instanceof Promise);
}

/** The lower one, where there are two. */
export function median(samples: readonly number[]): number {
  return samples.toSorted((a, b) => a - b)[(samples.length - 1) >> 1];
}

/** The median seconds of each. They take turns, so that a busy moment slows all alike. */
export async function sampleInTurn(
  samplers: readonly Sampler[],
  rounds = ROUNDS,
): Promise<number[]> {
  const samples = samplers.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, sample] of samplers.entries()) {
      const isLong = round >= 2 && samples[index][0] > LONG_SECONDS;
      if (!isLong) samples[index].push(...(await sample()));
    }
  }
  return samples.map(median);
}

export async function timeInTurn(calls: readonly (() => unknown)[]): Promise<number[]> {
  const samplers: Sampler[] = [];
  for (const call of calls) samplers.push(await samplerOf(call));
  return sampleInTurn(samplers);
}

export function formatSeconds(seconds: number): string {
  const units = [
    [1, 's'],
    [1e-3, 'ms'],
    [1e-6, 'µs'],
  ] as const;
  const rounded = Number(seconds.toPrecision(3));
  const [size, unit] = units.find(([least]) => rounded >= least) ?? [1e-9, 'ns'];
  return `${Number((rounded / size).toPrecision(3))} ${unit}`;
}

/** In seconds. */
export interface Spent {
  wall: number;
  cpu: number;
}

export function stopwatch(): () => Spent {
  const [wall, cpu] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(cpu);
    return { wall: (performance.now() - wall) / 1e3, cpu: (user + system) / 1e6 };
  };
}
