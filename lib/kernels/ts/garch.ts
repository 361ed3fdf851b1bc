// The GARCH likelihood and, by running its recurrences backwards, its gradient.
//
//   shock[t] = x[t] - mu - ar·(x[t-1] - mu) - ma·shock[t-1]
//   news[t]  = |shock[t]|^power
//   level[t] = omega + Σ (alpha + gamma·[shock < 0])·news[t-i] + Σ beta·level[t-i]
//
// A level is the standard deviation to the same power. The first `lags` are
// startBase + startWeight·mean(news). A pull is the derivative of the cost by a level or a shock.

// The coefficients. From LAGS on stand all alphas, then as many gammas, then as many betas.
export const MU = 0;
export const AR = 1;
export const MA = 2;
export const OMEGA = 3;
export const START_BASE = 4;
export const START_WEIGHT = 5;
export const POWER = 6;
export const TAIL_POWER = 7;
export const TAIL_SCALE = 8;
export const LAGS = 9;

// The penalty of a standardised shock z: z²/2, tailPower·log(1 + tailScale·z²), or
// (tailScale·z²)^tailPower.
export const NORMAL = 0;
export const STUDENT = 1;
export const GED = 2;

/** Rounds the corner that a power below 2 has at zero. */
const CORNER = 1e-8;

interface Model {
  readonly values: Float64Array;
  readonly coefficients: Float64Array;
  readonly lags: number;
  readonly powered: boolean;
  readonly shocks: Float64Array;
  readonly levels: Float64Array;
  /** Only news with a power is dear enough to keep. */
  readonly news: Float64Array;
  readonly pulls: Float64Array;
}

/** Fills the shocks and the news, and gives the mean of the news. */
function filterShocks({ values, coefficients, powered, shocks, news }: Model): number {
  const mu = coefficients[MU];
  const ar = coefficients[AR];
  const ma = coefficients[MA];
  const half = coefficients[POWER] / 2;
  let before = 0;
  let shock = 0;
  let sum = 0;
  for (let t = 0; t < values.length; t++) {
    const now = values[t] - mu;
    shock = now - ar * before - ma * shock;
    before = now;
    const own = powered ? Math.exp(half * Math.log(shock * shock + CORNER)) : shock * shock;
    shocks[t] = shock;
    if (powered) news[t] = own;
    sum += own;
  }
  return sum / values.length;
}

function filterLevels(model: Model, start: number): void {
  const { values, coefficients, lags, powered, shocks, levels, news } = model;
  const omega = coefficients[OMEGA];
  const alpha = coefficients[LAGS];
  const gamma = coefficients[LAGS + lags];
  const beta = coefficients[LAGS + 2 * lags];
  levels.fill(start, 0, lags);
  let level = levels[0];
  for (let t = lags; t < values.length; t++) {
    const shock = shocks[t - 1];
    let drive = omega + (alpha + gamma * +(shock < 0)) * (powered ? news[t - 1] : shock * shock);
    for (let i = 1, at = t - 2; i < lags; i++, at--) {
      const weight = coefficients[LAGS + i] + coefficients[LAGS + lags + i] * +(shocks[at] < 0);
      drive += weight * (powered ? news[at] : shocks[at] * shocks[at]);
      drive += coefficients[LAGS + 2 * lags + i] * levels[at];
    }
    level = drive + beta * level;
    levels[t] = level;
  }
}

/**
 * Gives the cost, going back in time and carrying the pulls on the levels along. It writes the
 * pulls on the shocks, but for what reaches them through the start and through later shocks.
 */
function weigh(model: Model, errors: number, gradient: Float64Array): number {
  const { values, coefficients, lags, powered, shocks, levels, news, pulls } = model;
  const power = coefficients[POWER];
  const exponent = 2 / power;
  const tailPower = coefficients[TAIL_POWER];
  const tailScale = coefficients[TAIL_SCALE];
  const alpha = coefficients[LAGS];
  const gamma = coefficients[LAGS + lags];
  const beta = coefficients[LAGS + 2 * lags];
  // The pull on the next level, and on those after it.
  let next = 0;
  const later = new Float64Array(lags);
  // Sums of logarithms are kept as products, for as long as those stay in range.
  let levelProduct = 1;
  let tailProduct = 1;
  let logLevels = 0;
  let surprises = 0;
  let penalties = 0;
  let byTailPower = 0;
  let byPower = 0;
  let byOmega = 0;
  let byAlpha = 0;
  let byGamma = 0;
  let byBeta = 0;
  for (let t = values.length - 1; t >= 0; t--) {
    const shock = shocks[t];
    const level = levels[t];
    const inverse = 1 / level;
    const logLevel = powered ? Math.log(level) : 0;
    const precision = powered ? Math.exp(-exponent * logLevel) : inverse;
    const square = shock * shock * precision;
    // The derivative of the penalty by `square`.
    let slope = 0.5;
    if (errors === STUDENT) {
      const base = 1 + tailScale * square;
      slope = (tailPower * tailScale) / base;
      tailProduct *= base;
      if (tailProduct > 1e100) {
        byTailPower += Math.log(tailProduct);
        tailProduct = 1;
      }
    } else if (errors === GED) {
      const base = tailScale * square + CORNER;
      const logBase = Math.log(base);
      const penalty = Math.exp(tailPower * logBase);
      byTailPower += penalty * logBase;
      penalties += penalty;
      slope = (tailPower * tailScale * penalty) / base;
    }
    levelProduct *= level;
    if (levelProduct > 1e100 || levelProduct < 1e-100) {
      logLevels += Math.log(levelProduct);
      levelProduct = 1;
    }
    const byLogVariance = 0.5 - slope * square;
    surprises += slope * square;

    const own = powered ? news[t] : shock * shock;
    const falls = +(shock < 0);
    let onLevel = byLogVariance * exponent * inverse + beta * next;
    let onNews = (alpha + gamma * falls) * next;
    byOmega += next;
    byAlpha += next * own;
    byGamma += next * own * falls;
    byBeta += next * level;
    for (let i = lags - 1; i > 0; i--) {
      const pull = later[i];
      later[i] = i > 1 ? later[i - 1] : next;
      onLevel += coefficients[LAGS + 2 * lags + i] * pull;
      onNews += (coefficients[LAGS + i] + coefficients[LAGS + lags + i] * falls) * pull;
      gradient[LAGS + i] += pull * own;
      gradient[LAGS + lags + i] += pull * own * falls;
      gradient[LAGS + 2 * lags + i] += pull * level;
    }
    if (t < lags) gradient[START_BASE] += onLevel;
    next = t < lags ? 0 : onLevel;
    if (powered) {
      const base = shock * shock + CORNER;
      byPower +=
        (onNews * own * Math.log(base)) / 2 - (byLogVariance * logLevel * exponent) / power;
      onNews *= own / base;
    }
    pulls[t] = (2 * slope * precision + power * onNews) * shock;
  }
  gradient[POWER] = byPower;
  gradient[OMEGA] = byOmega;
  gradient[LAGS] = byAlpha;
  gradient[LAGS + lags] = byGamma;
  gradient[LAGS + 2 * lags] = byBeta;
  const ofVariances = (exponent / 2) * (logLevels + Math.log(levelProduct));
  if (errors === NORMAL) return ofVariances + surprises;
  gradient[TAIL_SCALE] = surprises / tailScale;
  gradient[TAIL_POWER] = byTailPower + Math.log(tailProduct);
  return ofVariances + (errors === STUDENT ? tailPower * gradient[TAIL_POWER] : penalties);
}

function pullShocks(model: Model, onEachNews: number, gradient: Float64Array): void {
  const { values, coefficients, powered, shocks, news, pulls } = model;
  const mu = coefficients[MU];
  const ma = coefficients[MA];
  const power = coefficients[POWER];
  let pull = 0;
  let all = 0;
  let byAr = 0;
  let byMa = 0;
  let byPower = 0;
  for (let t = values.length - 1; t >= 0; t--) {
    const shock = shocks[t];
    let slope = power * shock;
    if (powered) {
      const base = shock * shock + CORNER;
      byPower += news[t] * Math.log(base);
      slope *= news[t] / base;
    }
    all += pull;
    byAr += pull * (values[t] - mu);
    byMa += pull * shock;
    pull = pulls[t] + onEachNews * slope - ma * pull;
  }
  gradient[POWER] += (onEachNews * byPower) / 2;
  gradient[MU] = -pull - (1 - coefficients[AR]) * all;
  gradient[AR] = -byAr;
  gradient[MA] = -byMa;
}

/**
 * The sum of log standard deviations and penalties, which is the negative log-likelihood less a
 * constant. It writes the shocks, the levels and the gradient; `pulls` and `news` are scratch.
 * Unless `powered`, the power must be 2, its derivative is not found, and `news` may be empty.
 */
export function garchCost(
  values: Float64Array,
  coefficients: Float64Array,
  powered: boolean,
  errors: number,
  shocks: Float64Array,
  levels: Float64Array,
  pulls: Float64Array,
  news: Float64Array,
  gradient: Float64Array,
): number {
  const lags = ((coefficients.length - LAGS) / 3) | 0;
  const model: Model = { values, coefficients, lags, powered, shocks, levels, news, pulls };
  gradient.fill(0);
  const meanNews = filterShocks(model);
  filterLevels(model, coefficients[START_BASE] + coefficients[START_WEIGHT] * meanNews);
  const cost = weigh(model, errors, gradient);
  const onStart = gradient[START_BASE];
  gradient[START_WEIGHT] = onStart * meanNews;
  pullShocks(model, (onStart * coefficients[START_WEIGHT]) / values.length, gradient);
  return cost;
}
