// `detect` and `repair` as most users call them, beside the first release and on two threads.
import { detect, repair, type SeriesInput } from 'oddbeat';
import { firstRelease } from '../baseline.js';
import type { Case, Figure } from '../case.js';
import { metric } from '../series.js';
import { sampleInTurn, samplerOf, stopwatch } from '../timing.js';

const today = { detect, repair };
const CALLS = ['detect', 'repair'] as const;
const POWERS = [4, 5, 6, 7];
const TARGETS = { release: 4, threads: 1.6, growth: 12 };
/** The first release needs most of a minute for so many points, so it gets one call. */
const ONE_CALL = 1e7;

function minutes(length: number): SeriesInput {
  const times = Float64Array.from({ length }, (_, row) => Date.UTC(2024, 0, 1) + 60_000 * row);
  return { values: metric(length, 1440), times };
}

function columns(count: number, length: number): SeriesInput {
  const named = Array.from({ length: count }, (_, i) => [`c${i}`, metric(length, 24, i + 1)]);
  return { columns: Object.fromEntries(named) };
}

const KINDS: Record<string, () => SeriesInput> = {
  '1e6 minutes with times': () => minutes(1e6),
  '4 columns of 250,000 points': () => columns(4, 250_000),
  // No season fits a period that is not whole, so its shapes are compared, as a heartbeat's are.
  'a waveform of 1e6 points': () => metric(1e6, 100.3),
};

async function race(
  name: string,
  call: (typeof CALLS)[number],
  input: SeriesInput,
  isLong = false,
): Promise<Figure[]> {
  const released = await firstRelease();
  const before = (): unknown => released[call](input, { threads: 1 });
  const samplers = [];
  for (const threads of [1, 2])
    samplers.push(await samplerOf(() => today[call](input, { threads })));
  if (!isLong) samplers.push(await samplerOf(before));
  const [one, two, old] = await sampleInTurn(samplers);
  const spent = stopwatch();
  if (isLong) await before();
  const unit = 'times as fast';
  return [
    { name, value: 1000 * one, unit: 'ms' },
    {
      name: `${name}, against the release`,
      value: (old ?? spent().wall) / one,
      unit,
      atLeast: TARGETS.release,
    },
    { name: `${name}, on two threads`, value: one / two, unit, atLeast: TARGETS.threads },
  ];
}

export const cases: Case[] = CALLS.flatMap((call) => [
  {
    name: `first release: default ${call}, by length`,
    async measure(): Promise<Figure[]> {
      const figures: Figure[] = [];
      let shorter: number | undefined;
      for (const power of POWERS) {
        const name = `default ${call}, 1e${power} points`;
        const found = await race(name, call, metric(10 ** power), 10 ** power >= ONE_CALL);
        const { value } = found[0];
        figures.push(...found);
        if (shorter)
          figures.push({
            name: `${name}, over a tenth of them`,
            value: value / shorter,
            unit: '×',
            atMost: TARGETS.growth,
          });
        shorter = value;
      }
      return figures;
    },
  },
  ...Object.entries(KINDS).map(([kind, make]) => ({
    name: `first release: default ${call}, ${kind}`,
    measure: () => race(`default ${call}, ${kind}`, call, make()),
  })),
]);
