// Puts incidents in the caller's terms: values in their unit, and reasons in words.
import { countOf } from '../../../../core/text.js';
import { formatDuration } from '../../../../time/duration.js';
import { type EffectSize, matters } from '../../../effect-size.js';
import type { Finding } from '../../../method.js';
import { scoreOf } from '../scores.js';
import type { Column } from './column.js';
import { KINDS } from './incidents.js';
import type { Blamed } from './joint.js';
import { SIGMAS } from './limits.js';

/** What was observed and what was expected, in the caller's unit. */
function levelsOf(incident: Blamed, column: Column, values: Float64Array): [number, number] {
  const { cause, peak, observed, expected, isRelation } = incident;
  const restore = (level: number): number => column.restore(level, peak);
  if (isRelation) return [values[peak], restore(column.adjusted[peak] - (observed - expected))];
  if (cause === 'spread') return [values[peak], restore(column.expected[peak])];
  return [cause === 'stuck' ? values[peak] : restore(observed), restore(expected)];
}

/** Whether `direction`, `minChange` and `minRatio` let an incident through. */
export function isWanted(
  incident: Blamed,
  column: Column,
  values: Float64Array,
  size: EffectSize,
): boolean {
  const { cause, start, end } = incident;
  if (cause === 'excursion' || cause === 'untrained' || KINDS[cause] === 'change-point')
    return matters(...levelsOf(incident, column, values), size);
  // The rest have no one side or size, so any of their rows will do.
  for (let row = start; row <= end; row++)
    if (matters(values[row], column.restore(column.expected[row], row), size)) return true;
  return false;
}

function rounded(value: number): string {
  return value < 9.95 ? value.toFixed(1) : value.toFixed(0);
}

/** Sizes are given against the noise, so that the words do not depend on the unit. */
function reasonOf(incident: Blamed, noise: number, span: string): string {
  const { cause, start, end, observed, expected } = incident;
  if (incident.isRelation) return 'out of line with the other columns';
  const isUp = observed > expected;
  const times = Math.abs(observed - expected) / noise;
  const size = times >= 1 && times < 1000 ? `, ${rounded(times)} times the usual noise` : '';
  const side = isUp ? 'above' : 'below';
  switch (cause) {
    case 'excursion':
      return `${end > start ? span : isUp ? 'spike' : 'dip'} ${side} the expected value${size}`;
    case 'untrained':
      return `${span} ${side} the level of the training rows${size}`;
    case 'stuck':
      return `stuck at one value for ${span}`;
    case 'shape':
      return `unusual shape over about ${span}`;
    case 'joint':
      return `${incident.columns.length} columns unusual together for ${span}`;
    case 'shift':
      return `level shifted ${isUp ? 'up' : 'down'}${size}`;
    case 'turn':
      return `trend turned ${isUp ? 'upward' : 'downward'}`;
    case 'spread': {
      const factor = isUp ? observed / expected : expected / observed;
      return `noise ${isUp ? 'grew' : 'shrank'}${factor < 100 ? ` by a factor of ${rounded(factor)}` : ''}`;
    }
  }
}

/** From the first position to the end of the last, as a duration if the times are dates. */
function spanOf({ start, end }: Blamed, walls: Float64Array | undefined): string {
  if (!walls) return countOf(end - start + 1, 'row');
  const steps = [walls[end + 1] - walls[end], walls[end] - walls[end - 1]];
  return formatDuration(walls[end] - walls[start] + Math.min(...steps.filter((step) => step >= 0)));
}

/** `column` and `values` are those of the column that is most responsible. */
export function toEvent(
  incident: Blamed,
  column: Column,
  values: Float64Array,
  walls: Float64Array | undefined,
): Finding {
  const { cause, start, end, peak, strength } = incident;
  const reason = reasonOf(
    incident,
    (column.scales[peak] * Math.min(...column.limits)) / SIGMAS,
    spanOf(incident, walls),
  );
  const event = { kind: KINDS[cause], start, end, peak, score: scoreOf(strength), reason };
  if (cause === 'spread' || cause === 'shape' || cause === 'stuck') return event;
  const [observed, expected] = levelsOf(incident, column, values);
  const direction = observed > expected ? 'up' : 'down';
  if (cause === 'turn' || Number.isNaN(values[peak])) return { ...event, direction };
  return { ...event, direction, value: values[peak], expected };
}
