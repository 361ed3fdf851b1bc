// The time of one partition. It follows from the messages' times and timestamps, so a replay finds
// what the live run found.

/** Each is -Infinity until the first observation. */
export interface SavedClock {
  readonly time: number;
  /** The latest timestamp of a message, and the time as that message left it. */
  readonly lastArrival: number;
  readonly timeAtArrival: number;
}

export class EventClock implements SavedClock {
  time = -Infinity;
  lastArrival = -Infinity;
  timeAtArrival = -Infinity;
  readonly #idleAfter: number;

  constructor(idleAfter: number, saved?: SavedClock) {
    this.#idleAfter = idleAfter;
    Object.assign(this, saved);
  }

  /** Nothing came until `arrival`. The time stands for `idleAfter`, and then keeps pace. */
  idleUntil(arrival: number): void {
    const overdue = arrival - this.lastArrival - this.#idleAfter;
    if (overdue > 0 && this.timeAtArrival + overdue > this.time) {
      this.time = this.timeAtArrival + overdue;
    }
  }

  /** No observation is newer than its message, so one wrong time cannot close others' buckets. */
  observe(time: number, arrival: number): void {
    this.idleUntil(arrival);
    this.time = Math.max(this.time, Math.min(time, arrival));
    this.timeAtArrival = this.time;
    if (arrival > this.lastArrival) this.lastArrival = arrival;
  }

  save(): SavedClock {
    const { time, lastArrival, timeAtArrival } = this;
    return { time, lastArrival, timeAtArrival };
  }
}
