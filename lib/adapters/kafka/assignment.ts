// The partitions that the group has given this worker. Every fault of one has the same remedy: drop
// what is in memory, which may be ahead of the log, and take the partition over again.
import { OddbeatError } from '../../core/errors.js';
import { SECOND } from '../../time/duration.js';
import { backOff } from '../http/back-off.js';
import { CODE, type Consumer, codeOf } from './client.js';
import { Pacing } from './pacing.js';
import type { Committed } from './partition.js';
import { type Link, type Owned, takeOver } from './takeover.js';

/** Each holds one of the four threads that Node has for blocking calls. */
const TAKEOVERS_AT_ONCE = 2;

export interface Running extends Owned {
  readonly pacing: Pacing;
}

interface Takeover {
  readonly id: number;
  readonly startedAt: number;
  readonly controller: AbortController;
  readonly ended: Promise<void>;
  outcome?: { owned: Owned } | { error: unknown };
}

export class Assignment {
  readonly running = new Map<number, Running>();
  readonly #link: Link;
  readonly #reader: Consumer;
  readonly #inform: (message: string) => void;
  /** The partitions that do not run, with the time of their next try. */
  readonly #waiting = new Map<number, number>();
  /** Each partition's failures since its last commit. */
  readonly #failures = new Map<number, number>();
  readonly #takeovers = new Set<Takeover>();

  constructor(link: Link, reader: Consumer, inform: (message: string) => void) {
    this.#link = link;
    this.#reader = reader;
    this.#inform = inform;
  }

  get restoring(): number[] {
    return [...this.#waiting.keys()];
  }

  add(id: number): void {
    this.#waiting.set(id, 0);
  }

  async remove(id: number): Promise<void> {
    this.#waiting.delete(id);
    this.#failures.delete(id);
    for (const takeover of this.#takeovers) if (takeover.id === id) takeover.controller.abort();
    await this.#drop(id);
  }

  async reload(id: number): Promise<void> {
    const failures = (this.#failures.get(id) ?? 0) + 1;
    this.#failures.set(id, failures);
    this.#waiting.set(id, Date.now() + backOff(failures, 30 * SECOND));
    await this.#drop(id);
  }

  /** Runs the partitions that have been restored, and begins on those that wait. */
  async tend(): Promise<void> {
    for (const takeover of this.#takeovers) if (takeover.outcome) await this.#conclude(takeover);
    for (const [id, dueAt] of this.#waiting) {
      if (this.#takeovers.size >= TAKEOVERS_AT_ONCE) break;
      const isUnderWay = [...this.#takeovers].some((takeover) => takeover.id === id);
      if (!isUnderWay && dueAt <= Date.now()) this.#begin(id);
    }
  }

  /** Undefined if it was put off, or if it failed and the partition is being reloaded. */
  async commit({ partition, writer, pacing }: Running): Promise<Committed | undefined> {
    const { cluster, membership } = this.#link;
    const { id, position: offset } = partition;
    const position = { topic: cluster.settings.input, partition: id, offset };
    const from = Date.now();
    try {
      if (!(await writer.commit(partition.records(), position, membership.consumer))) {
        pacing.postpone(Date.now());
        return undefined;
      }
    } catch (error) {
      await this.#recover(id, 'commit', error);
      return undefined;
    }
    pacing.noteCommit(from, Date.now());
    this.#failures.delete(id);
    return partition.confirm();
  }

  async close(): Promise<void> {
    for (const id of [...this.#waiting.keys(), ...this.running.keys()]) await this.remove(id);
    for (const takeover of this.#takeovers) {
      takeover.controller.abort();
      await takeover.ended;
      await this.#conclude(takeover);
    }
  }

  #begin(id: number): void {
    const controller = new AbortController();
    const end = (outcome: NonNullable<Takeover['outcome']>): void => {
      takeover.outcome = outcome;
    };
    const ended = takeOver(this.#link, id, controller.signal).then(
      (owned) => end({ owned }),
      (error) => end({ error }),
    );
    const takeover: Takeover = { id, startedAt: Date.now(), controller, ended };
    this.#takeovers.add(takeover);
  }

  async #conclude(takeover: Takeover): Promise<void> {
    const { id, startedAt, controller, outcome } = takeover;
    this.#takeovers.delete(takeover);
    if (!outcome) return;
    if ('error' in outcome) {
      if (!controller.signal.aborted) await this.#recover(id, 'be restored', outcome.error);
    } else if (controller.signal.aborted) await outcome.owned.writer.close();
    else this.#run(outcome.owned, startedAt);
  }

  #run({ partition, writer }: Owned, startedAt: number): void {
    const { settings } = this.#link.cluster;
    const { id, position: offset } = partition;
    const now = Date.now();
    this.#waiting.delete(id);
    this.running.set(id, { partition, writer, pacing: new Pacing(partition, settings, now) });
    this.#reader.incrementalAssign([{ topic: settings.input, partition: id, offset }]);
    const took = ((now - startedAt) / SECOND).toFixed(1);
    const { series } = partition.stats();
    this.#inform(`Took partition ${id} at offset ${offset}, with ${series} series, in ${took} s`);
  }

  async #drop(id: number): Promise<void> {
    const running = this.running.get(id);
    if (!running) return;
    this.running.delete(id);
    this.#reader.incrementalUnassign([{ topic: this.#link.cluster.settings.input, partition: id }]);
    await running.writer.close();
  }

  async #recover(id: number, action: string, error: unknown): Promise<void> {
    if (error instanceof OddbeatError) throw error;
    const code = codeOf(error) ?? 0;
    const cause =
      code === CODE.fenced ? 'another worker has taken it' : this.#link.cluster.explain(error);
    const problem = `Partition ${id} could not ${action}: ${cause}`;
    if (CODE.lasting.includes(code)) {
      throw new OddbeatError('KAFKA_FAILED', problem, { cause: error });
    }
    const message = `${problem}. Its owner goes on from its last commit, and nothing is lost.`;
    this.#link.warn({ code: 'PARTITION_RELOADED', message });
    await this.reload(id);
  }
}
