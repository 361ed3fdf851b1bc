// The stream of several columns: each by itself, and the way in which they move together.
import { float64, listLayout, StateLayout } from '../../../../core/state.js';
import { createTrack } from '../../../engine/scan.js';
import type { Finding, Scanner, Track } from '../../../method.js';
import { MOST_RELATED_COLUMNS } from '../relations.js';
import { scoreOf } from '../scores.js';
import { AFTERMATH } from './aftermath.js';
import { isRestless } from './bursts.js';
import { abandonIncident } from './incidents.js';
import { columnsMigration } from './migration.js';
import { memoryOf } from './novelty.js';
import { Relations } from './relations.js';
import { kindOf, type Report, toFinding } from './reports.js';
import { admitIncident, evidenceOf, noteEvidence, restlessnessLayout } from './restlessness.js';
import { SeriesScanner } from './scanner.js';
import { AUTO, INCIDENT, RECORD_SIZE, seriesLayout } from './state.js';
import { ROUND, Stepper, type StreamSettings } from './stepper.js';

/** Incidents that begin within so many rows of each other's rows are one. */
const NEAR = 3;
const KINDS = ['anomaly', 'change-point', 'volatility'];

export class ColumnsScanner implements Scanner {
  readonly layout: StateLayout;
  readonly followsClock = true;
  readonly lookback = 0;
  readonly #names: readonly string[];
  readonly #threshold: number;
  readonly #stepper: Stepper;
  readonly #series: SeriesScanner;
  readonly #relations: Relations;
  readonly #at: Record<'lastAlarm' | 'named' | 'restlessness' | 'relations', number>;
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
      /** For each kind of event and each column, the start of the last incident that one named. */
      named: float64(KINDS.length * count),
      restlessness: restlessnessLayout(count),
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
      let evidence = 0;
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
          evidence += evidenceOf(reading.strength, this.#threshold);
          isUsual &&= !reports[c] && s[at + AUTO.incident + INCIDENT.age] === 0;
        }
      }
      const broken = this.#relations.read(
        s,
        this.#at.relations,
        this.#row,
        this.#threshold,
        isUsual,
        memoryOf(s, 0),
      );
      evidence += evidenceOf(broken, this.#threshold);
      noteEvidence(s, this.#at.restlessness, s[AUTO.rows], evidence);
      if (broken > this.#threshold)
        track.events.push(...this.#reportRelations(s, broken, times[i], i));
      if (!isUsual) {
        s[this.#at.lastAlarm] = s[AUTO.rows];
        track.events.push(...this.#merge(s, reports, i));
      }
      strength = Math.max(strength, broken);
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
      const named = this.#at.named + KINDS.indexOf(kind) * reports.length;
      const opened = (c: number): number => s[incidentOf(c) + INCIDENT.start];
      if (s[named + lead] === opened(lead)) continue;
      const involved = byStrength.filter((c) => {
        const other = reports[c];
        if (s[named + c] === opened(c) || (other && kindOf(other.cause) !== kind)) return false;
        const latest = Math.max(report.end, opened(lead)) + NEAR;
        return opened(c) <= latest && s[incidentOf(c) + INCIDENT.end] >= report.start - NEAR;
      });
      for (const c of involved) s[named + c] = opened(c);
      if (!this.#admit(s, involved)) continue;
      const columns = [lead, ...involved.filter((c) => c !== lead)].map((c) => this.#names[c]);
      findings.push({
        ...toFinding(s, lead * RECORD_SIZE, report, position),
        column: columns[0],
        columns,
      });
    }
    return findings;
  }

  #admit(s: Float64Array, involved: readonly number[]): boolean {
    const count = this.#names.length;
    const restless = involved.filter((c) => isRestless(s, c * RECORD_SIZE));
    return admitIncident(s, this.#at.restlessness, count, restless, s[AUTO.rows], memoryOf(s, 0));
  }

  /** Relations that break soon after any alarm are part of that incident. */
  #reportRelations(s: Float64Array, strength: number, time: number, position: number): Finding[] {
    const lastAlarm = s[this.#at.lastAlarm];
    s[this.#at.lastAlarm] = s[AUTO.rows];
    if (lastAlarm > 0 && s[AUTO.rows] - lastAlarm <= AFTERMATH) return [];
    const { strengths } = this.#relations;
    const involved = [...strengths.keys()]
      .filter((c) => strengths[c] > Math.max(this.#threshold, 0.8 * strength))
      .sort((a, b) => strengths[b] - strengths[a]);
    if (!this.#admit(s, involved)) return [];
    const columns = involved.map((c) => this.#names[c]);
    const place = { start: position, end: position, peak: position, time };
    const reason = 'out of line with the other columns';
    return [
      { kind: 'anomaly', ...place, score: scoreOf(strength), reason, column: columns[0], columns },
    ];
  }
}
