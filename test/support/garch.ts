// The GARCH family as its papers write it, and draws from it.
import { logGamma } from '../../lib/math/distributions.js';
import { noise } from './series.js';

const sum = (list) => list.reduce((a, b) => a + b, 0);

const LOG_DENSITIES = {
  normal: (z) => -(Math.log(2 * Math.PI) + z * z) / 2,
  t: (z, nu) =>
    logGamma((nu + 1) / 2) -
    logGamma(nu / 2) -
    Math.log(Math.PI * (nu - 2)) / 2 -
    ((nu + 1) / 2) * Math.log(1 + (z * z) / (nu - 2)),
  ged(z, nu) {
    const lambda = Math.sqrt(2 ** (-2 / nu) * Math.exp(logGamma(1 / nu) - logGamma(3 / nu)));
    const norm = Math.log(nu / lambda) - (1 + 1 / nu) * Math.LN2 - logGamma(1 / nu);
    return norm - Math.abs(z / lambda) ** nu / 2;
  },
};

function nextLevel({ omega, alpha, beta, gamma = [], power = 2 }, shocks, levels) {
  const t = levels.length;
  const news = alpha.map((weight, i) => {
    const shock = shocks[t - 1 - i];
    return (weight + (shock < 0 ? (gamma[i] ?? 0) : 0)) * Math.abs(shock) ** power;
  });
  return omega + sum(news) + sum(beta.map((weight, i) => weight * levels[t - 1 - i]));
}

export function naiveGarch(values, model, distribution = 'normal') {
  const { mu, ar, ma, omega, alpha, beta, gamma = [], power = 2, shape } = model;
  const shocks = [values[0] - mu];
  for (let t = 1; t < values.length; t++) {
    shocks[t] = values[t] - mu - (ar[0] ?? 0) * (values[t - 1] - mu) - (ma[0] ?? 0) * shocks[t - 1];
  }
  const usual = sum(shocks.map((shock) => Math.abs(shock) ** power)) / values.length;
  const start = ar.length > 0 ? usual : omega + (sum(alpha) + sum(beta) + sum(gamma) / 2) * usual;
  const levels = new Array(Math.max(alpha.length, beta.length)).fill(start);
  while (levels.length < values.length) levels.push(nextLevel(model, shocks, levels));
  const sigmas = levels.map((level) => level ** (1 / power));
  const density = LOG_DENSITIES[distribution];
  const logLikelihood = sum(sigmas.map((s, t) => density(shocks[t] / s, shape) - Math.log(s)));
  return { shocks, sigmas, logLikelihood };
}

/** Shocks of a model with one lag. `draws` have unit variance. */
export function drawGarch(model, length, seed, draws = noise(length, seed)) {
  const [shocks, levels] = [[draws[0]], [1]];
  for (let t = 1; t < length; t++) {
    levels.push(nextLevel(model, shocks, levels));
    shocks.push(draws[t] * levels[t] ** (1 / (model.power ?? 2)));
  }
  return Float64Array.from(shocks);
}

/** Heavy-tailed returns whose variance rises more after a fall. */
export function skewedReturns() {
  const widths = noise(6000, 8).map((x) => Math.exp(0.35 * x - 0.35 ** 2));
  const draws = noise(6000, 7).map((x, t) => x * widths[t]);
  return drawGarch({ omega: 0.05, alpha: [0.06], gamma: [0.1], beta: [0.84] }, 6000, 0, draws);
}
