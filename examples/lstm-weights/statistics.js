// How well measurements tell two groups apart.
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;

function deviation(values) {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

export function describe(values) {
  return `${mean(values).toFixed(3)} ± ${deviation(values).toFixed(3)}`;
}

/** The area under the ROC curve, in the better direction: 0.5 is chance, and 1 is no overlap. */
export function separation(left, right) {
  const signs = left.flatMap((one) => right.map((other) => Math.sign(one - other)));
  return 0.5 + Math.abs(mean(signs)) / 2;
}

/**
 * The share of points whose nearest other point, in standard deviations, is of their own group.
 * Each axis maps the names of the groups to their values.
 */
export function nearestNeighborAccuracy(axes) {
  const groups = Object.entries(axes[0]).flatMap(([name, values]) => values.map(() => name));
  const columns = axes.map((axis) => {
    const values = Object.values(axis).flat();
    const unit = deviation(values);
    return values.map((value) => value / unit);
  });
  const hits = groups.filter((group, point) => {
    const distances = groups.map((_, other) =>
      other === point
        ? Infinity
        : sum(columns.map((values) => (values[point] - values[other]) ** 2)),
    );
    return groups[distances.indexOf(Math.min(...distances))] === group;
  });
  return hits.length / groups.length;
}
