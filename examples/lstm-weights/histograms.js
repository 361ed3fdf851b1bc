// Draws a grid of histograms as SVG, each with two groups of values on one axis.
const COLUMNS = 3;
const BINS = 40;
const COLORS = ['#0072b2', '#e69f00'];
const [WIDTH, HEIGHT] = [240, 130];
const [MARGIN, GAP, HEADER] = [45, 60, 90];

const text = (x, y, content, style = '') => `<text x="${x}" y="${y}" ${style}>${content}</text>`;

function roundTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= (high - low) / 5);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(6)));
}

function drawPanel([name, groups], index) {
  const all = Object.values(groups).flat();
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const share = (value) => (value - low) / (high - low);
  const counts = Object.values(groups).map((values) => {
    const bins = new Array(BINS).fill(0);
    for (const value of values) bins[Math.min(Math.floor(share(value) * BINS), BINS - 1)]++;
    return bins;
  });
  const most = Math.max(...counts.flat());
  const shapes = counts.map((bins, group) => {
    const tops = bins.map((count) => `V${Math.round(HEIGHT * (1 - count / most))}h${WIDTH / BINS}`);
    const paint = `fill="${COLORS[group]}" fill-opacity="0.5" stroke="${COLORS[group]}"`;
    return `<path d="M0 ${HEIGHT}${tops.join('')}V${HEIGHT}" ${paint}/>`;
  });
  const ticks = roundTicks(low, high).map((tick) => {
    const x = Math.round(WIDTH * share(tick));
    const mark = `<path d="M${x} ${HEIGHT}v4" stroke="#444"/>`;
    return mark + text(x, HEIGHT + 17, tick, 'text-anchor="middle"');
  });
  const left = MARGIN + (index % COLUMNS) * (WIDTH + GAP);
  const top = HEADER + Math.floor(index / COLUMNS) * (HEIGHT + GAP);
  return [
    `<g transform="translate(${left} ${top})">`,
    text(0, -12, name, 'font-weight="bold"'),
    ...shapes,
    `<path d="M0 0V${HEIGHT}H${WIDTH}" fill="none" stroke="#444"/>`,
    text(-6, 8, most, 'text-anchor="end"'),
    text(-6, HEIGHT, 0, 'text-anchor="end"'),
    ...ticks,
    '</g>',
  ];
}

/** `panels` maps the name of each histogram to its groups, and each group's name to its values. */
export function drawHistograms(title, panels) {
  const entries = Object.entries(panels);
  const width = 2 * MARGIN + COLUMNS * (WIDTH + GAP) - GAP;
  const height = HEADER + Math.ceil(entries.length / COLUMNS) * (HEIGHT + GAP) - GAP / 2;
  const legend = Object.keys(entries[0][1]).map((name, group) => {
    const x = MARGIN + 130 * group;
    const swatch = `<rect x="${x}" y="40" width="12" height="12" fill="${COLORS[group]}"/>`;
    return swatch + text(x + 18, 50, name);
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12" fill="#222">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(MARGIN, 28, title, 'font-size="16" font-weight="bold"'),
    ...legend,
    ...entries.flatMap(drawPanel),
    '</svg>\n',
  ].join('\n');
}
