// Simulated service metrics, and the incidents that befall them.
// Times are seconds from a Monday's midnight.
import type { Draws } from './draws.js';

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86_400;
export const WEEK = 604_800;

/** The shape of the load and the sizes of the noise. */
export interface World {
  seed: number;
  /** The load at a time of day, with a peak near 1. */
  day(time: number): number;
  /** The weekend's load as a share of a weekday's. */
  weekend: number;
  /** Requests a second at full load. */
  requests: number;
  /** The relative noise of the traffic. */
  noise: number;
  /** The standard deviation of the logarithm of the tail latency. */
  spread: number;
  /** The time of day of the nightly and the weekly job. */
  cronAt: number;
}

export const OFFICE: World = {
  seed: 1000,
  day: (time) => 0.2 + 0.8 * (0.5 - 0.5 * Math.cos((2 * Math.PI * (time - 2 * HOUR)) / DAY)) ** 1.5,
  weekend: 0.6,
  requests: 100,
  noise: 0.02,
  spread: 0.35,
  cronAt: 3 * HOUR,
};

const bump = (time: number, hour: number, width: number): number => {
  const distance = Math.abs(((((time / HOUR - hour) % 24) + 36) % 24) - 12);
  return Math.exp(-(distance * distance) / (2 * width * width));
};
const rise = (hours: number): number => 1 / (1 + Math.exp(-hours));

/** Two peaks a day, a busy weekend, more noise, and a job that starts inside a slot. */
export const SHOP: World = {
  seed: 77,
  day: (time) =>
    0.12 + 0.6 * bump(time, 12, 2.2) + 0.85 * bump(time, 20, 2) + 0.25 * bump(time, 15.5, 2),
  weekend: 1.35,
  requests: 40,
  noise: 0.03,
  spread: 0.45,
  cronAt: HOUR + 37 * MINUTE,
};

/** Steep mornings and evenings, and a weekend that is nearly empty. */
export const FACTORY: World = {
  seed: 501,
  day: (time) =>
    0.1 + 0.9 * rise(2 * ((time % DAY) / HOUR - 8)) * rise(1.5 * (18 - (time % DAY) / HOUR)),
  weekend: 0.3,
  requests: 300,
  noise: 0.025,
  spread: 0.25,
  cronAt: 22 * HOUR + 13 * MINUTE,
};

/** Makes one series, which gives its value at each time in turn, under a multiplier. */
export type Metric = (draws: Draws, step: number) => (time: number, factor: number) => number;
export type Multiplier = (time: number) => number;

const ease = (seconds: number): number => 1 / (1 + Math.exp(-seconds / HOUR));
const within = (time: number, from: number, length: number): boolean =>
  time >= from && time < from + length;

/** 1 in the weekend and 0 on weekdays, with a smooth passage. */
function weekendShare(time: number): number {
  const late = (time % WEEK) - 2 * HOUR;
  return ease(late - 5 * DAY) - ease(late - WEEK) + 1 - ease(late);
}

export function metricsOf(world: World): Record<string, Metric> {
  const { day, weekend, requests, noise, spread, cronAt } = world;
  const load = (time: number): number => day(time) * (1 + (weekend - 1) * weekendShare(time));
  const cpu =
    (jobRuns: (time: number) => boolean): Metric =>
    (draws) =>
    (time, factor) =>
      factor * (10 + 25 * load(time) + draws.normal() + (jobRuns(time) ? 50 : 0));
  const latency =
    (usual: number, deviation: number): Metric =>
    (draws) =>
    (time, factor) =>
      factor * usual * (1 + 0.3 * load(time)) * Math.exp(deviation * draws.normal());
  return {
    traffic: (draws, step) => {
      const kept = Math.exp(-step / (10 * MINUTE));
      let drift = 0;
      return (time, factor) => {
        drift = kept * drift + Math.sqrt(1 - kept * kept) * draws.normal();
        const wobble = Math.exp(noise * (drift + draws.normal()));
        return draws.poisson(requests * step * load(time) * factor * wobble) / step;
      };
    },
    errors: (draws, step) => (time, factor) =>
      draws.poisson((2 * step * load(time) * factor) / MINUTE),
    'rare errors': (draws, step) => (_, factor) => draws.poisson((0.05 * step * factor) / MINUTE),
    'tail latency': latency(120, spread),
    'median latency': latency(40, 0.03),
    heap: (draws, step) => {
      let [used, top] = [300, 700];
      return (time, factor) => {
        used += 0.15 * step * load(time) * (1 + 0.2 * draws.normal());
        if (used > top) [used, top] = [300 + 10 * draws.normal(), 700 + 20 * draws.normal()];
        return used * factor;
      };
    },
    'hourly job': cpu((time) => time % HOUR < 5 * MINUTE),
    'nightly job': cpu((time) => within(time % DAY, cronAt, 20 * MINUTE)),
    'weekly job': cpu((time) => within(time % WEEK, 6 * DAY + cronAt, HOUR)),
  };
}

export interface Incident {
  name: string;
  metric: string;
  /** The hour of a Wednesday at which it starts. */
  hour: number;
  length: number;
  /** By the time since the start. */
  during: Multiplier;
  /** The longest delay that is still in time, by the step. */
  deadline(step: number): number;
  /** By the time since the start, which is negative here. */
  before?: Multiplier;
}

export function outage(from: number, length: number): Multiplier {
  return (time) => (within(time, from, length) ? 0 : 1);
}

export function incidentsOf({ day, cronAt }: World): Incident[] {
  const steps = (count: number) => (step: number) => count * step;
  const seconds = (count: number) => () => count;
  const ramp = (to: number, over: number) => (time: number) =>
    1 + (to - 1) * Math.min(1, time / over);
  const blip = (at: number, factor: number) => (time: number) => (time === at ? factor : 1);
  const drop = ['traffic', 14, HOUR, () => 0.7, steps(3)] as const;
  const night = 4 * HOUR;
  // biome-ignore format: one incident a line
  const rows: [string, string, number, number, Multiplier, Incident['deadline'], Multiplier?][] = [
    ['traffic stops', 'traffic', 14, HOUR, () => 0, steps(1)],
    ['traffic falls 30%', ...drop],
    ['the same, 15 min after one high sample', ...drop, blip(-15 * MINUTE, 1.3)],
    ['the same, 3 h after an outage', ...drop, outage(-3 * HOUR, HOUR / 2)],
    ['the same, a day after an outage', ...drop, outage(-DAY, 3 * HOUR)],
    ['traffic sinks 30% over 2 h', 'traffic', 12, 3 * HOUR, ramp(0.7, 2 * HOUR), seconds(90 * MINUTE)],
    ['the morning never comes', 'traffic', 4, 10 * HOUR, (time) => day(night) / day(night + time), seconds(4 * HOUR)],
    ['a weekday at 60%', 'traffic', 2, 22 * HOUR, ramp(0.6, 3 * HOUR), seconds(3 * HOUR)],
    ['a deploy adds 20% latency', 'median latency', 11, 4 * HOUR, () => 1.2, steps(6)],
    ['latency creeps up 30% over 2 h', 'median latency', 12, 3 * HOUR, ramp(1.3, 2 * HOUR), seconds(75 * MINUTE)],
    ['tail latency doubles', 'tail latency', 11, 3 * HOUR, () => 2, steps(24)],
    ['one 100-fold sample, a day after a 10,000-fold one', 'tail latency', 11, 1, () => 100, steps(3), blip(-DAY, 1e4)],
    ['errors rise tenfold', 'errors', 14, HOUR / 2, () => 10, (step) => Math.max(3 * step, 2 * MINUTE)],
    ['rare errors rise 40-fold', 'rare errors', 14, HOUR / 2, () => 40, seconds(15 * MINUTE)],
    ['a leak doubles the heap in 3 days', 'heap', 0, 3 * DAY, ramp(2, 3 * DAY), seconds(2.5 * DAY)],
    ['the nightly job does not run', 'nightly job', cronAt / HOUR, 20 * MINUTE, () => 0.25, steps(3)],
    ['CPU doubles on a host with a nightly job', 'nightly job', 14, HOUR, () => 2, steps(3)],
  ];
  return rows.map(([name, metric, hour, length, during, deadline, before]) => ({
    name,
    metric,
    hour,
    length,
    during,
    deadline,
    before,
  }));
}
