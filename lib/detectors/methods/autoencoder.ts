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

/**
 * A network with one hidden layer learns to reproduce windows of clean values, and a value is
 * flagged when it lifts a window's error over the threshold. It is also a method of `repair`. It
 * sees no season, so the default repair is more accurate. A network from `trainAutoencoder` knows
 * the range of its training data: train again when the level has moved.
 *
 * It differs from the dissertation in four ways. The hidden size is the one that best repairs
 * planted outliers. The threshold is 1.25 times the largest clean error. Inputs are held to the
 * range seen in training, and the activation is a / √(1 + a²). A replacement minimises the error of
 * every window that holds it.
 */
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
