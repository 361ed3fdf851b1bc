const LOG_ROOT_TWO_PI = 0.9189385332046728;
const EPSILON = 1e-16;
const MOST_TERMS = 100_000;

/** The logarithm of the gamma function, for x > 0, by Stirling's series. */
export function logGamma(x: number): number {
  let shifted = x;
  let product = 1;
  while (shifted < 15) product *= shifted++;
  const w = 1 / (shifted * shifted);
  const series = 1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w / 1188)));
  const leading = (shifted - 0.5) * Math.log(shifted) - shifted + LOG_ROOT_TWO_PI;
  return leading + series / shifted - Math.log(product);
}

/** The share of a gamma distribution that lies above x, with full precision far into the tail. */
function gammaSurvival(shape: number, x: number): number {
  if (x <= 0) return 1;
  if (x === Infinity) return 0;
  const density = Math.exp(shape * Math.log(x) - x - logGamma(shape));
  if (x < shape + 1) {
    let term = 1 / shape;
    let sum = term;
    for (let k = 1; k < MOST_TERMS && term > EPSILON * sum; k++) {
      term *= x / (shape + k);
      sum += term;
    }
    return 1 - density * sum;
  }
  // Legendre's continued fraction, by Lentz's method.
  let fraction = x + 1 - shape;
  let above = fraction;
  let below = 0;
  for (let k = 1; k < MOST_TERMS; k++) {
    const numerator = k * (shape - k);
    const denominator = x + 2 * k + 1 - shape;
    below = 1 / (denominator + numerator * below);
    above = denominator + numerator / above;
    fraction *= above * below;
    if (!(Math.abs(above * below - 1) > 4 * EPSILON)) break;
  }
  return density / fraction;
}

/** The chance that a standard normal value is at most z. For the upper tail, pass -z. */
export function normalCdf(z: number): number {
  const tail = gammaSurvival(0.5, (z * z) / 2) / 2;
  return z < 0 ? tail : 1 - tail;
}

/** The inverse of `normalCdf`. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  if (probability === 0) return -Infinity;
  // The logarithm of the distribution function is concave, so Newton's steps rise to the root.
  let z = -Math.sqrt(-2 * Math.log(2 * probability));
  for (let i = 0; i < 50; i++) {
    const below = normalCdf(z);
    const density = Math.exp((-z * z) / 2 - LOG_ROOT_TWO_PI);
    const step = (Math.log(probability / below) * below) / density;
    z += step;
    if (!(Math.abs(step) > 1e-10)) break;
  }
  return z;
}

/** The chance that a chi-square value exceeds x, which is the p-value of a test. */
export function chiSquareSurvival(x: number, degrees: number): number {
  return gammaSurvival(degrees / 2, x / 2);
}

/** The chance of a ratio of variances of at least `x`, by the approximation of Paulson 1942. */
export function fisherSurvival(x: number, degrees: number, otherDegrees: number): number {
  const [own, other] = [2 / (9 * degrees), 2 / (9 * otherDegrees)];
  const root = Math.cbrt(Math.min(x, 1e300));
  return normalCdf((1 - own - (1 - other) * root) / Math.sqrt(own + other * root ** 2));
}
