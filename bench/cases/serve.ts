import type { Case, Figure } from '../case.js';
import { runProbe } from '../isolated.js';

function onePoll(): Figure[] {
  const found = runProbe<Record<string, number>>('serve-poll', 10_000);
  const name = (what: string): string => `10,000 series: ${what}`;
  return [
    { name: name('one poll, with Prometheus'), value: found.pollMs, unit: 'ms' },
    {
      name: name("one poll, oddbeat's CPU time"),
      value: found.pollCpuMs,
      unit: 'ms',
      atMost: 1000,
    },
    { name: name('the text of /metrics'), value: found.metricsMs, unit: 'ms' },
    { name: name('learning history'), value: found.learnedPerSecond, unit: 'samples/s' },
    { name: name('resident memory'), value: found.residentMb, unit: 'MB' },
  ];
}

export const cases: Case[] = [{ name: 'serve: one poll of 10,000 series', measure: onePoll }];
