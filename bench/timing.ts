import Benchmark from 'benchmark';

const ROUNDS = 3;
const ROUND_SECONDS = 0.25;

function sampleRound(call: () => unknown, asynchronous: boolean): Promise<number[]> {
  const fn = asynchronous
    ? (deferred: Benchmark.Deferred): unknown =>
        Promise.resolve(call()).then(() => deferred.resolve())
    : (): unknown => call();
  return new Promise((resolve, reject) => {
    const timer = new Benchmark(fn, {
      defer: asynchronous,
      minSamples: 2,
      maxTime: ROUND_SECONDS,
      onError: () => reject(timer.error),
      onComplete: () => resolve(timer.stats.sample),
    });
    timer.run();
  });
}

/** The median seconds of each call. They take turns, so that a busy moment slows all alike. */
export async function timeInTurn(calls: readonly (() => unknown)[]): Promise<number[]> {
  const samples = calls.map((): number[] => []);
  const asynchronous: boolean[] = [];
  for (const call of calls) {
    const warmUp = call();
    asynchronous.push(warmUp instanceof Promise);
    await warmUp;
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, call] of calls.entries()) {
      samples[index].push(...(await sampleRound(call, asynchronous[index])));
    }
  }
  return samples.map((seconds) => seconds.sort((a, b) => a - b)[(seconds.length - 1) >> 1]);
}

export function formatSeconds(seconds: number): string {
  const units = [
    [1, 's'],
    [1e-3, 'ms'],
    [1e-6, 'µs'],
  ] as const;
  const [size, unit] = units.find(([least]) => seconds >= least) ?? [1e-9, 'ns'];
  return `${Number((seconds / size).toPrecision(3))} ${unit}`;
}
