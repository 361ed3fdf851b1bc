import type { BackendName } from '../../../../core/context.js';
import { float64, StateLayout } from '../../../../core/state.js';
import { kernelsFor } from '../../../../kernels/backend.js';
import { nearestWindow } from '../../../../kernels/ts/nearest-window.js';
import type { Finding as Event, Scanner, Track } from '../../../method.js';
import {
  type Finding,
  LONGEST_EXCURSION,
  reasons,
  scoreOf,
  stretch,
  toEvent,
} from '../findings.js';
import { MOST_RELATED_COLUMNS } from '../relations.js';
import { closeIncident, createStep, stepColumn } from './column.js';
import { Layout } from './layout.js';
import { RelationWatch } from './relation-watch.js';
import { acceptsColumn, CELL, COLUMN_SIZE, isWithin } from './state.js';
import type { StreamKernels } from './watches.js';

/** The longest window, and the longest wait for a verdict. */
const LOOKBACK = 320;

function autoLayout(size: number): StateLayout {
  return new StateLayout('auto', 1, { cells: float64(size) });
}

/** Moves an event from the stream's rows to positions that count from row `zero`. */
function place(finding: Finding, zero: number, now: number, columns?: string[]): Event {
  const at = (row: number): number => Math.max(row, now + 1 - LOOKBACK) - zero;
  return toEvent(
    { ...finding, start: at(finding.start), end: at(finding.end), peak: at(finding.peak) },
    columns,
  );
}

export function seriesScanner(threshold: number, backend: BackendName): Scanner {
  const kernels = kernelsFor({ nearestWindow }, backend);
  const step = createStep();
  return {
    layout: autoLayout(COLUMN_SIZE),
    lookback: LOOKBACK,
    accepts: acceptsColumn,
    scan(state, columns, track): void {
      const values = columns[0];
      const zero = state[CELL.row];
      for (let i = 0; i < values.length; i++) {
        stepColumn(state, values[i], threshold, kernels, step);
        track.scores[i] = scoreOf(step.strength);
        track.flags[i] = step.flag ? 1 : 0;
        if (step.finding) track.events.push(place(step.finding, zero, zero + i));
      }
    },
    flush(state): Event[] {
      const finding = closeIncident(state);
      return finding ? [place(finding, state[CELL.row], state[CELL.row] - 1)] : [];
    },
  };
}

/** Watches each column, and the way in which they move together. One incident names them all. */
export class ColumnsScanner implements Scanner {
  readonly layout: StateLayout;
  readonly lookback = LOOKBACK;
  readonly #names: readonly string[];
  readonly #threshold: number;
  readonly #kernels: StreamKernels;
  readonly #relations: RelationWatch | undefined;
  /** For each column, the start of its open incident if another column's event has named it. */
  readonly #named: number;
  readonly #lastAlarm: number;
  readonly #step = createStep();

  constructor(names: readonly string[], threshold: number, backend: BackendName) {
    const layout = new Layout();
    layout.take(names.length * COLUMN_SIZE);
    this.#named = layout.take(names.length);
    this.#lastAlarm = layout.take();
    const related = names.length > 1 && names.length <= MOST_RELATED_COLUMNS;
    this.#relations = related ? new RelationWatch(layout, names.length) : undefined;
    this.layout = autoLayout(layout.size);
    this.#names = names;
    this.#threshold = threshold;
    this.#kernels = kernelsFor({ nearestWindow }, backend);
  }

  accepts(state: Float64Array): boolean {
    return this.#split(state).every(
      (part) => acceptsColumn(part) && part[CELL.row] === state[CELL.row],
    );
  }

  scan(state: Float64Array, columns: readonly Float64Array[], track: Track): void {
    const parts = this.#split(state);
    const step = this.#step;
    const values = new Float64Array(parts.length);
    const findings: (Finding | undefined)[] = parts.map(() => undefined);
    const zero = state[CELL.row];
    for (let i = 0; i < columns[0].length; i++) {
      let strength = Number.NaN;
      let flag = false;
      let isUsual = true;
      for (let column = 0; column < parts.length; column++) {
        values[column] = columns[column][i];
        stepColumn(parts[column], values[column], this.#threshold, this.#kernels, step);
        findings[column] = step.finding;
        if (step.strength > strength || Number.isNaN(strength)) strength = step.strength;
        flag ||= step.flag;
        isUsual &&= !step.flag && !step.finding && parts[column][CELL.age] === 0;
      }
      if (!isUsual) {
        state[this.#lastAlarm] = zero + i;
        track.events.push(...this.#merge(state, parts, findings, zero, zero + i));
      }
      const broken = this.#readRelations(state, values, isUsual, zero, zero + i, track);
      track.scores[i] = scoreOf(Math.max(strength, broken));
      track.flags[i] = flag || broken > this.#threshold ? 1 : 0;
    }
  }

  flush(state: Float64Array): Event[] {
    const parts = this.#split(state);
    return this.#merge(
      state,
      parts,
      parts.map(closeIncident),
      state[CELL.row],
      state[CELL.row] - 1,
    );
  }

  #split(state: Float64Array): Float64Array[] {
    return this.#names.map((_, i) => state.subarray(i * COLUMN_SIZE, (i + 1) * COLUMN_SIZE));
  }

  /** One event for the findings that share rows, which also names the columns still in doubt. */
  #merge(
    state: Float64Array,
    parts: Float64Array[],
    findings: (Finding | undefined)[],
    zero: number,
    now: number,
  ): Event[] {
    const events: Event[] = [];
    const isNamed = (column: number): boolean =>
      state[this.#named + column] === parts[column][CELL.start];
    const byStrength = [...parts.keys()].sort(
      (a, b) => parts[b][CELL.strength] - parts[a][CELL.strength],
    );
    for (const lead of byStrength) {
      const finding = findings[lead];
      if (!finding || isNamed(lead)) continue;
      const involved = byStrength.filter((column) => {
        const part = parts[column];
        const isOpen = findings[column] !== undefined || (part[CELL.age] > 0 && !part[CELL.isEcho]);
        const latest = Math.max(finding.end, parts[lead][CELL.start]) + 3;
        return (
          isOpen &&
          !isNamed(column) &&
          part[CELL.start] <= latest &&
          part[CELL.end] >= finding.start - 3
        );
      });
      const named = involved.includes(lead) ? involved : [lead, ...involved];
      for (const column of named) state[this.#named + column] = parts[column][CELL.start];
      events.push(
        place(
          finding,
          zero,
          now,
          named.map((column) => this.#names[column]),
        ),
      );
    }
    return events;
  }

  #readRelations(
    state: Float64Array,
    values: Float64Array,
    isUsual: boolean,
    zero: number,
    now: number,
    track: Track,
  ): number {
    if (!this.#relations) return 0;
    this.#relations.read(state, values, this.#threshold, isUsual);
    const { strengths } = this.#relations;
    let strength = 0;
    for (let i = 0; i < strengths.length; i++) strength = Math.max(strength, strengths[i]);
    if (strength <= this.#threshold) return strength;
    if (!isWithin(state, this.#lastAlarm, now, LONGEST_EXCURSION)) {
      const columns = [...strengths.keys()]
        .filter((column) => strengths[column] > Math.max(this.#threshold, 0.8 * strength))
        .sort((left, right) => strengths[right] - strengths[left])
        .map((column) => this.#names[column]);
      track.events.push(
        place(stretch('anomaly', now, now, strength, reasons.relation()), zero, now, columns),
      );
    }
    state[this.#lastAlarm] = now;
    return strength;
  }
}
