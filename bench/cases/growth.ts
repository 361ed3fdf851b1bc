import { allMethods } from '../../lib/detectors/select.js';
import type { Case, Figure } from '../case.js';
import { runProbe } from '../isolated.js';
import { formatSeconds } from '../timing.js';

interface Cost {
  seconds: number;
  megabytes: number;
}

function growth(method: string): Figure[] {
  const [small, large] = [1e5, 1e6].map((length) =>
    runProbe<Cost>('growth', JSON.stringify({ method }), length),
  );
  const times = `${formatSeconds(small.seconds)} to ${formatSeconds(large.seconds)}`;
  const sizes = `${small.megabytes.toFixed(1)} to ${large.megabytes.toFixed(1)} MB`;
  const figure = (what: string, value: number, detail: string): Figure => ({
    name: `${method}: ${what}, 1e6 over 1e5 points`,
    value,
    unit: `× (${detail})`,
    atMost: 12,
  });
  return [
    figure('time', large.seconds / small.seconds, times),
    figure('memory', large.megabytes / small.megabytes, sizes),
  ];
}

// The discord search is quadratic, and has cases of its own.
export const cases: Case[] = allMethods()
  .filter(({ name }) => name !== 'discord')
  .map(({ name }) => ({ name: `growth: ${name}`, measure: () => growth(name) }));
