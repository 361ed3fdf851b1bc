// The stream of several columns: each by itself, and the way in which they move together.
import { float64, listLayout, StateLayout } from '../../../../core/state.js';
import { createTrack } from '../../../engine/scan.js';
import type { Finding, Scanner, Track } from '../../../method.js';
import { MOST_RELATED_COLUMNS } from '../relations.js';
import { scoreOf } from '../scores.js';
import { abandonIncident } from './incidents.js';
import { columnsMigration } from './migration.js';
import { memoryOf } from './novelty.js';
import { Relations } from './relations.js';
import { kindOf, type Report, toFinding } from './reports.js';
import { SeriesScanner } from './scanner.js';
import { AUTO, INCIDENT, RECORD_SIZE, seriesLayout } from './state.js';
import { ROUND, Stepper, type StreamSettings } from './stepper.js';

/** Incidents that begin within so many rows of each other's rows are one. */
const NEAR = 3;
/** The rows after any alarm in which broken relations are taken to be part of it. */
const AFTERMATH = 64;

export class ColumnsScanner implements Scanner {
  readonly layout: StateLayout;
  readonly followsClock = true;
  readonly lookback = 0;
  readonly #names: readonly string[];
  readonly #threshold: number;
  readonly #stepper: Stepper;
  readonly #series: SeriesScanner;
  readonly #relations: Relations;
  readonly #at: Record<'lastAlarm' | 'namedUntil' | 'relations', number>;
  readonly #row: Float64Array;
  readonly #reports: (Report | undefined)[];

  constructor(names: readonly string[], settings: StreamSettings) {
    const count = names.length;
    this.#names = names;
    this.#threshold = settings.threshold;
    this.#stepper = new Stepper(settings);
    this.#series = new SeriesScanner(settings);
    this.#relations = new Relations(count > 1 && count <= MOST_RELATED_COLUMNS ? count : 0);
    this.#row = new Float64Array(count);
    this.#reports = names.map(() => undefined);
    const fields = {
      columns: listLayout('the columns', new Array(count).fill(seriesLayout())),
      lastAlarm: float64(),
      /** For each kind of event and each column, the last row of an event that has named it. */
      namedUntil: float64(3 * count),
      relations: this.#relations.layout,
    };
    const migration = columnsMigration(count, (state, columns, times) =>
      this.scan(state, columns, createTrack(times.length, false, settings.backend), times),
    );
    const layout = new StateLayout('auto', 2, fields, migration);
    this.layout = layout;
    this.#at = layout.at;
  }

  scan(s: Float64Array, columns: readonly Float64Array[], track: Track, times: Float64Array): void {
    const stepper = this.#stepper;
    const { reading } = stepper;
    const reports = this.#reports;
    for (let i = 0; i < times.length; i++) {
      let strength = Number.NaN;
      let isUsual = true;
      for (let from = 0; from < columns.length; from += ROUND) {
        const to = Math.min(columns.length, from + ROUND);
        for (let c = from; c < to; c++) stepper.prepare(s, c - from, c, columns[c][i], times[i]);
        stepper.runCore(s, to - from);
        for (let c = from; c < to; c++) {
          const at = c * RECORD_SIZE;
          reports[c] = stepper.finish(s, c - from, at, columns[c][i], times[i]);
          this.#row[c] = Number.isNaN(reading.strength) ? Number.NaN : reading.value;
          if (reading.strength > strength || Number.isNaN(strength)) strength = reading.strength;
          isUsual &&= !reports[c] && s[at + AUTO.incident + INCIDENT.age] === 0;
        }
      }
      if (!isUsual) {
        s[this.#at.lastAlarm] = s[AUTO.rows];
        track.events.push(...this.#merge(s, reports, i));
      }
      strength = Math.max(strength, this.#readRelations(s, isUsual, times[i], i, track));
      track.scores[i] = scoreOf(strength);
      track.flags[i] = strength > this.#threshold ? 1 : 0;
    }
  }

  settled(memory: Float64Array, at: number): number {
    let least = 1;
    for (let c = 0; c < this.#names.length; c++) {
      least = Math.min(least, this.#series.settled(memory, at + c * RECORD_SIZE));
    }
    return least;
  }

  flush(s: Float64Array): Finding[] {
    return this.#merge(
      s,
      this.#names.map((_, c) => abandonIncident(s, c * RECORD_SIZE)),
      -1,
    );
  }

  accepts(s: Float64Array): boolean {
    return this.#names.every((_, c) => {
      const record = s.subarray(c * RECORD_SIZE, (c + 1) * RECORD_SIZE);
      return this.#series.accepts(record) && record[AUTO.rows] === s[AUTO.rows];
    });
  }

  /**
   * One event for the reports of one kind that share rows. It also names the columns still in doubt,
   * which then give an event of their own only if theirs is of another kind.
   */
  #merge(s: Float64Array, reports: readonly (Report | undefined)[], position: number): Finding[] {
    const incidentOf = (c: number): number => c * RECORD_SIZE + AUTO.incident;
    const byStrength = [...reports.keys()]
      .filter((c) => reports[c] || s[incidentOf(c) + INCIDENT.age] > 0)
      .sort((a, b) => s[incidentOf(b) + INCIDENT.strength] - s[incidentOf(a) + INCIDENT.strength]);
    const findings: Finding[] = [];
    for (const lead of byStrength) {
      const report = reports[lead];
      if (!report) continue;
      const kind = kindOf(report.cause);
      const named =
        this.#at.namedUntil +
        ['anomaly', 'change-point', 'volatility'].indexOf(kind) * reports.length;
      const opened = (c: number): number => s[incidentOf(c) + INCIDENT.start];
      if (s[named + lead] === opened(lead)) continue;
      const involved = byStrength.filter((c) => {
        const other = reports[c];
        if (s[named + c] === opened(c) || (other && kindOf(other.cause) !== kind)) return false;
        const latest = Math.max(report.end, opened(lead)) + NEAR;
        return opened(c) <= latest && s[incidentOf(c) + INCIDENT.end] >= report.start - NEAR;
      });
      for (const c of involved) s[named + c] = opened(c);
      const columns = [lead, ...involved.filter((c) => c !== lead)].map((c) => this.#names[c]);
      findings.push({
        ...toFinding(s, lead * RECORD_SIZE, report, position),
        column: columns[0],
        columns,
      });
    }
    return findings;
  }

  #readRelations(
    s: Float64Array,
    isUsual: boolean,
    time: number,
    position: number,
    track: Track,
  ): number {
    const threshold = this.#threshold;
    const strength = this.#relations.read(
      s,
      this.#at.relations,
      this.#row,
      threshold,
      isUsual,
      memoryOf(s, 0),
    );
    if (strength <= threshold) return strength;
    const lastAlarm = s[this.#at.lastAlarm];
    s[this.#at.lastAlarm] = s[AUTO.rows];
    if (lastAlarm > 0 && s[AUTO.rows] - lastAlarm <= AFTERMATH) return strength;
    const { strengths } = this.#relations;
    const columns = [...strengths.keys()]
      .filter((c) => strengths[c] > Math.max(threshold, 0.8 * strength))
      .sort((a, b) => strengths[b] - strengths[a])
      .map((c) => this.#names[c]);
    const place = { start: position, end: position, peak: position, time };
    const reason = 'out of line with the other columns';
    track.events.push({
      kind: 'anomaly',
      ...place,
      score: scoreOf(strength),
      reason,
      column: columns[0],
      columns,
    });
    return strength;
  }
}
