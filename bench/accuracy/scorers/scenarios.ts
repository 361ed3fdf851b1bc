// Counts a detector's false alarms on simulated healthy metrics, and its delays on incidents.
import type { Alarming } from './alarms.js';
import { Draws } from './draws.js';
import { mean } from './means.js';
import {
  DAY,
  HOUR,
  incidentsOf,
  type Multiplier,
  metricsOf,
  OFFICE,
  outage,
  WEEK,
  type World,
} from './worlds.js';

const MONDAY = Date.UTC(2026, 0, 5);
const LEARNING = 3 * WEEK;
const JUDGED_WEEKS = 3;

interface Run {
  metric: string;
  factor?: Multiplier;
  isLost?(time: number): boolean;
}

const HEALTHY_WITH_A_TWIST: Record<string, Run> = {
  'nightly job, one 3 h gap': {
    metric: 'nightly job',
    isLost: (time) => time >= LEARNING + 7 * HOUR && time < LEARNING + 10 * HOUR,
  },
  'nightly job, 1% never sent': {
    metric: 'nightly job',
    isLost: (time) => new Draws(time).uniform() < 0.01,
  },
  'traffic, the weeks after an outage': {
    metric: 'traffic',
    factor: outage(2 * WEEK + 4.5 * DAY, 3 * HOUR),
  },
  'traffic that grows 3% a week': { metric: 'traffic', factor: (time) => 1.03 ** (time / WEEK) },
};

export interface ScenarioScore {
  healthy: { name: string; step: number; alarmsPerWeek: number }[];
  /** `delays` has one entry for each seed, in seconds. It is infinite past the deadline. */
  incidents: { name: string; step: number; deadline: number; delays: number[] }[];
  falsePerWeek: number;
  foundInTime: number;
}

/** `steps` are in seconds. A quick run leaves out the first, which has most of the points. */
export function runScenarios(
  create: () => Alarming,
  world: World = OFFICE,
  steps: readonly number[] = [10, 60, 300],
  seeds = 3,
): ScenarioScore {
  const metrics = metricsOf(world);

  /** For each seed, the times of the alarms from `from` until `end`. */
  function alarms(
    { metric, factor, isLost }: Run,
    step: number,
    from: number,
    end: number,
  ): number[][] {
    return Array.from({ length: step < 60 ? 1 : seeds }, (_, run) => {
      const valueAt = metrics[metric](new Draws(world.seed + 7 * step + run), step);
      const detector = create();
      const times: number[] = [];
      for (let time = 0; time < end; time += step) {
        const value = valueAt(time, factor?.(time) ?? 1);
        if (isLost?.(time)) continue;
        const { events } = detector.push(value, MONDAY + 1000 * time);
        if (events.length > 0 && time >= from) times.push(time);
      }
      return times;
    });
  }

  const healthyRuns: [string, Run][] = [
    ...Object.keys(metrics).map((metric): [string, Run] => [metric, { metric }]),
    ...Object.entries(HEALTHY_WITH_A_TWIST),
  ];
  const healthy = steps.flatMap((step) =>
    healthyRuns.map(([name, run]) => {
      const runs = alarms(run, step, LEARNING, LEARNING + JUDGED_WEEKS * WEEK);
      return { name, step, alarmsPerWeek: mean(runs.map((times) => times.length)) / JUDGED_WEEKS };
    }),
  );
  const incidents = steps.flatMap((step) =>
    incidentsOf(world).map(({ name, metric, hour, length, during, deadline, before }) => {
      const start = LEARNING + 2 * DAY + hour * HOUR;
      const factor: Multiplier = (time) => {
        if (time < start) return before?.(time - start) ?? 1;
        return time < start + length ? during(time - start) : 1;
      };
      const runs = alarms({ metric, factor }, step, start, start + deadline(step) + step);
      const delays = runs.map(([first = Number.POSITIVE_INFINITY]) => first - start);
      return { name, step, deadline: deadline(step), delays };
    }),
  );
  return {
    healthy,
    incidents,
    falsePerWeek: mean(healthy.map(({ alarmsPerWeek }) => alarmsPerWeek)),
    foundInTime: mean(
      incidents.map(({ delays }) => delays.filter(Number.isFinite).length / delays.length),
    ),
  };
}
