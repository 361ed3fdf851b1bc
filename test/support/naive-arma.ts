// A seasonal ARMA model from its definition: responses, covariance matrix, elimination.

const TERMS = 1500;

/** Each step of (1 - Σ ar·B^lag)·y = (1 + Σ ma·B^lag)·x. */
function pass(input, ar, ma, lag) {
  const output = [];
  input.forEach((value, t) => {
    const past = (series, weights) =>
      weights.reduce((sum, weight, k) => sum + weight * (series[t - (k + 1) * lag] ?? 0), 0);
    output.push(value + past(input, ma) + past(output, ar));
  });
  return output;
}

/** The error and the variance of the best prediction of each value that is not missing. */
export function naiveInnovations(values, [p, q, P, Q, period], point) {
  const rest = [...point];
  const [ar, ma, seasonalAr, seasonalMa, [mean]] = [p, q, P, Q, 1].map((n) => rest.splice(0, n));
  const impulse = Array.from({ length: TERMS }, (_, t) => (t === 0 ? 1 : 0));
  const responses = pass(pass(impulse, ar, ma, 1), seasonalAr, seasonalMa, period);
  const covariances = Array.from(values, (_, lag) =>
    responses.reduce((sum, response, t) => sum + response * (responses[t + lag] ?? 0), 0),
  );
  const rows = [...values.keys()].filter((t) => !Number.isNaN(values[t]));
  const matrix = rows.map((s) => rows.map((t) => covariances[Math.abs(s - t)]));
  const errors = rows.map((t) => values[t] - mean);
  for (let k = 0; k < rows.length; k++) {
    for (let i = k + 1; i < rows.length; i++) {
      const ratio = matrix[i][k] / matrix[k][k];
      errors[i] -= ratio * errors[k];
      for (let j = k; j < rows.length; j++) matrix[i][j] -= ratio * matrix[k][j];
    }
  }
  return { errors, variances: matrix.map((row, k) => row[k]) };
}
