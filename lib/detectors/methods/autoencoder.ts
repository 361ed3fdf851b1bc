import {
  autoencoderCost,
  autoencoderOptions,
  checkAutoencoder,
  fewestValues,
  networkFor,
} from '../../models/autoencoder/options.js';
import { Walk } from '../../models/autoencoder/walk.js';
import { trainInSteps } from '../../models/forecasting/train-rows.js';
import { defineMethod } from '../method.js';

export const autoencoder = defineMethod({
  name: 'autoencoder',
  summary: 'Spikes and dropouts: values that a small network cannot reproduce from their window.',
  source: 'Melo 2015',
  options: autoencoderOptions,
  seesGaps: true,
  check: checkAutoencoder,
  minLength: fewestValues,
  pointCost: autoencoderCost,
  batch({ columns: [values], timeline }, settings, context) {
    const network = networkFor(values, trainInSteps(settings, timeline), context);
    const walk = new Walk(network, values, context);
    walk.findOutliers();
    const chosen = { window: network.window, hidden: network.hidden };
    return { scores: walk.scores(), flags: walk.flags, chosen };
  },
});
