import type { Context } from '../core/context.js';
import { tooShort } from '../core/errors.js';
import { countPresent, type Series } from '../core/series.js';
import { defineTask } from '../core/task.js';
import type { TrainedNetwork } from '../models/autoencoder/network.js';
import {
  type AutoencoderSettings,
  fewestValues,
  networkFor,
} from '../models/autoencoder/options.js';
import { trainInSteps } from '../models/forecasting/train-rows.js';
import { gridTimeline, toPositions } from '../time/timeline.js';

export interface TrainingRequest {
  readonly series: Series;
  readonly settings: AutoencoderSettings;
  readonly timeZone: string | undefined;
}

function trainOnSeries(
  { series, settings, timeZone }: TrainingRequest,
  context: Context,
): TrainedNetwork {
  const timeline = gridTimeline(series.length, series.times, timeZone, context);
  const values = toPositions(timeline, series.columns[0]);
  const [needed, present] = [fewestValues(settings), countPresent(values)];
  if (present < needed) throw tooShort('autoencoder', needed, present);
  return networkFor(values, trainInSteps(settings, timeline), context);
}

export const trainAutoencoderTask = defineTask('train-autoencoder', trainOnSeries);
