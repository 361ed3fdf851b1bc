// Everything that one column shows by itself.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Context } from '../../../../core/context.js';
import { recycling } from '../../../../kernels/current.js';
import { rowwise } from '../../../../math/rowwise.js';
import { quantiles } from '../../../../math/statistics.js';
import { runsOver } from '../../../engine/runs.js';
import { type Adjusted, adjust, type Calendar } from './adjust.js';
import { departuresOf, ORDINARY } from './evidence.js';
import { BLUR, type Incident, Ledger, onsetOf, SLACK } from './incidents.js';
import { SIGMAS } from './limits.js';
import { type Searched, type Settings, search, unpack } from './search.js';
import { noveltyOf, waveformOf } from './shapes.js';
import { signalOf } from './signal.js';
import { describeStuck, findStuck } from './stuck.js';

/** The novelty at which a stretch is an incident. */
const ODD_SHAPE = 3;

export interface Column extends Adjusted, Searched {
  /** How strange each row is, whether or not it is part of an incident. About 1 in one row of 20. */
  evidence: Float64Array;
}

/** What has its like elsewhere in a waveform is part of it, unless it is far outside its range. */
function beyondWaveform(
  incidents: readonly Incident[],
  points: Float64Array,
  oddness: Float64Array,
  waveform: number,
): Incident[] {
  const [low, high] = quantiles(sampleOf(points), [1 - ORDINARY, ORDINARY]);
  return incidents.map((incident) => {
    const { peak, observed, expected } = incident;
    const outside = Math.abs(observed - expected) / (2 * SIGMAS * (high - low));
    const most = waveform > 0 ? Math.max(oddness[peak] / waveform, outside || 0) : Infinity;
    return { ...incident, strength: Math.min(incident.strength, most) };
  });
}

export function analyseColumn(
  values: Float64Array,
  calendar: Calendar,
  settings: Settings,
  context: Context,
): Column {
  const { threshold, train } = settings;
  const { progress } = context;
  const { length } = values;
  const stuck = recycling(() => findStuck(values, threshold));
  const withoutStuck = (list: Float64Array): Float64Array => {
    if (stuck.length === 0) return list;
    const live = list.slice();
    for (const { start, end } of stuck) live.fill(Number.NaN, start, end + 1);
    return live;
  };
  const { ordinary, ...column } = progress.stage(0, 0.3, () =>
    recycling(() => adjust(values, withoutStuck(values), train, calendar, progress)),
  );
  const signal = recycling(() => signalOf(withoutStuck(column.adjusted), column, train));
  progress.check();
  const searched = progress.stage(0.3, 0.6, () =>
    recycling(() => search(signal, length, { ...settings, margin: column.overfit }, progress)),
  );
  const points = unpack(signal.points, signal.rows, length);
  const waveform = recycling(() => waveformOf(ordinary, points, context));
  // Elsewhere the searches have left only noise, in which no shape is odder than another.
  const novelty =
    waveform > 0
      ? progress.stage(0.6, 1, () =>
          recycling(() => noveltyOf(ordinary, Math.max(signal.grain, signal.floor), context)),
        )
      : undefined;
  const oddness = novelty ? rowwise(novelty).over(ODD_SHAPE).compute() : new Float64Array(0);

  const ledger = new Ledger(length);
  for (const incident of searched.incidents)
    if (incident.cause === 'untrained') ledger.add(incident);
  for (const run of stuck)
    for (const incident of describeStuck(run, column, searched, signal.longest))
      ledger.offer(incident, 0);
  const local = beyondWaveform(searched.incidents, points, oddness, waveform).filter(
    (incident) => incident.strength > threshold && !ledger.near(onsetOf(incident)),
  );
  // In a waveform, the shape tells the extent of an anomaly best. In part of one, it is the last resort.
  const isFirst = ({ cause }: Incident): boolean => waveform < 1 || cause === 'shift';
  for (const incident of local.filter(isFirst)) ledger.add(incident);
  for (const run of runsOver(oddness, threshold, SLACK)) {
    const levels = { expected: searched.expected[run.peak], observed: column.adjusted[run.peak] };
    ledger.offer({ cause: 'shape', ...run, ...levels, strength: oddness[run.peak] }, BLUR);
  }
  for (const incident of local) if (!isFirst(incident)) ledger.offer(incident);

  // In a waveform, departures from the level hardly do more than break ties.
  const evidence = unpack(
    recycling(() => departuresOf(signal, progress)),
    signal.rows,
    length,
  );
  if (novelty)
    rowwise(evidence)
      .times(Math.max(1 - waveform, 0.01))
      .plus(rowwise(novelty).times(waveform))
      .compute(evidence);
  return { ...column, ...searched, incidents: ledger.incidents, evidence };
}
