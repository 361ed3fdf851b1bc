// Saved states of `metric` must open in every later release. Its scores may improve, so this pins
// what has to survive. ODDBEAT_ADD_FIXTURES=1 writes the files that are missing.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { createDetector, restoreDetector } from 'oddbeat';
import { createAlerter, restoreAlerter } from 'oddbeat/alerts';
import { expect, test } from 'vitest';
import { BACKENDS } from '../support/expect.js';
import {
  DAY,
  during,
  HOUR,
  load,
  MINUTE,
  MONDAY,
  simulate,
  traffic,
} from '../support/live-series.js';

const STEP = 5 * MINUTE;
const SAVED_AT = 18 * 288;
/** Saved on a Friday's midnight. The Saturday is quiet, and loses 40% for an hour at noon. */
const { values, times } = simulate(
  (t, draws) => traffic(t, draws) * (during(t, 19.5, HOUR) ? 0.6 : 1),
  {
    step: STEP,
    days: 20,
  },
);

function fixture(name, make) {
  const path = `test/fixtures/snapshots/${name}-format-2.bin.gz`;
  if (process.env.ODDBEAT_ADD_FIXTURES && !existsSync(path)) writeFileSync(path, gzipSync(make()));
  return gunzipSync(readFileSync(path));
}

test.each(BACKENDS)('a detector keeps its rows and its week, on %s', (backend) => {
  const bytes = fixture('detector-metric', () => {
    const detector = createDetector({ method: 'metric' });
    detector.pushMany(values.slice(0, SAVED_AT), times.slice(0, SAVED_AT));
    return detector.snapshot();
  });
  const detector = restoreDetector(bytes, { backend });
  const { events } = detector.pushMany(values.slice(SAVED_AT), times.slice(SAVED_AT));
  expect(events.map(({ start }) => start)).toEqual([19.5 * 288]);
  expect(events[0].expected / (100 * load(19.5 * DAY))).toBeCloseTo(1, 1);
});

test('an alerter keeps its rules, its series and its open incident', () => {
  const opened = 19.5 * 288 + 4;
  const feed = (alerter, from, to) =>
    times.slice(from, to).flatMap((time, i) => {
      alerter.record('requests', values[from + i], { host: 'a' }, time);
      return alerter.advance(time + STEP);
    });
  const bytes = fixture('alerter', () => {
    const rules = [{ match: 'requests', direction: 'down' }];
    const alerter = createAlerter({ step: STEP, clock: 'data', rules });
    feed(alerter, 0, opened);
    return alerter.snapshot();
  });
  const alerter = restoreAlerter(bytes);
  const [open] = alerter.incidents();
  expect(open).toMatchObject({ start: MONDAY + 19.5 * DAY, series: [{ labels: { host: 'a' } }] });
  const notices = feed(alerter, opened, times.length).filter(({ change }) => change !== 'updated');
  expect(notices).toMatchObject([{ change: 'resolved', incident: { id: open.id } }]);
});
