import { createAlerter, type Rule } from 'oddbeat/alerts';
import { Histogram } from 'prom-client';
import { Random } from '../../lib/core/random.js';
import type { Case, Contestants, Figure } from '../case.js';
import { runProbe } from '../isolated.js';

const RULES: Record<string, Omit<Rule, 'match'>> = {
  mean: {},
  p95: { aggregate: 'p95' },
  counter: { type: 'counter' },
};

function recordRace(name: string, rule: Omit<Rule, 'match'>): Case {
  return {
    name: `alerter, record on a handle, ${name}`,
    target: 1,
    labels: ['record', "prom-client's observe"],
    prepare(): Contestants {
      const random = new Random(1);
      const seconds = Float64Array.from({ length: 100_000 }, () => 0.1 * Math.exp(random.normal()));
      const labels = { service: 'pay', route: '/card' };
      const series = createAlerter({ rules: [{ match: '*', ...rule }] }).series('time', labels);
      const labelNames = Object.keys(labels);
      const child = new Histogram({ name: 'time', help: name, labelNames, registers: [] }).labels(
        labels,
      );
      return {
        fast(): void {
          for (let i = 0; i < seconds.length; i++) series.record(seconds[i]);
        },
        slow(): void {
          for (let i = 0; i < seconds.length; i++) child.observe(seconds[i]);
        },
      };
    },
  };
}

function allocations(): Figure[] {
  return Object.entries(RULES).flatMap(([name, rule]) =>
    ['wall', 'data'].map((clock) => ({
      name: `alerter, heap for record, ${name}, ${clock} clock`,
      value: runProbe<number>('alerter-allocation', JSON.stringify(rule), clock),
      unit: 'bytes a call',
      atMost: 0.1,
    })),
  );
}

function fleet(): Figure[] {
  const found = runProbe<Record<string, number>>('alerter-fleet');
  const name = (what: string): string => `alerter, 100,000 series, ${what}`;
  return [
    { name: name('peak memory'), value: found.peak, unit: 'MB', atMost: 1500 },
    { name: name('longest lag while closing'), value: found.closingLag, unit: 'ms', atMost: 20 },
    { name: name('longest lag as all fail'), value: found.outageLag, unit: 'ms', atMost: 20 },
    { name: name('in incidents then'), value: found.seriesInIncidents, unit: 'series' },
    { name: name('longest lag while saving'), value: found.savingLag, unit: 'ms', atMost: 20 },
    { name: name('time to save'), value: found.saveSeconds, unit: 's' },
    { name: name('size of the file'), value: found.fileMegabytes, unit: 'MB' },
  ];
}

export const cases: Case[] = [
  ...Object.entries(RULES).map(([name, rule]) => recordRace(name, rule)),
  { name: 'alerter, heap for record', measure: allocations },
  { name: 'alerter, 100,000 series', measure: fleet },
];
