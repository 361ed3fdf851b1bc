import uPlot from 'uplot';
import { formatNumber } from '../../core/text.js';
import { type Axis, type Chart, legendOf } from '../figure.js';
import { DOT_RADIUS, type Frame, shapesOf } from '../marks.js';
import { axisTicks, numberTicks, type Tick, valueRange } from '../scales.js';
import { SHADE_OPACITY } from '../theme.js';
import { thinChart, thinning } from '../thin.js';
import { element, swatch, themeColour } from './dom.js';
import type { View } from './view.js';

const FONT = '12px system-ui, sans-serif';
/** A click this many pixels from a mark is a click on it. */
const REACH = 6;

export interface PlotSetup {
  chart: Chart;
  axis: Axis;
  view: View;
  height: number;
  /** Plots with one key share their cursor. */
  syncKey: string;
  formatX(x: number): string;
}

function frameOf(plot: uPlot): Frame {
  return {
    width: plot.bbox.width / uPlot.pxRatio,
    height: plot.bbox.height / uPlot.pxRatio,
    toX: (x) => plot.valToPos(x, 'x'),
    toY: (y) => plot.valToPos(y, 'y'),
  };
}

/** Paints over the lines, in CSS pixels from the corner of the plotting area. */
function paintLayers(plot: uPlot, { layers }: Chart): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.translate(bbox.left, bbox.top);
  ctx.scale(uPlot.pxRatio, uPlot.pxRatio);
  for (const layer of layers) {
    const { boxes, dots } = shapesOf(layer, frameOf(plot));
    ctx.fillStyle = themeColour(layer.colour);
    ctx.globalAlpha = layer.shape === 'shade' ? SHADE_OPACITY : 1;
    for (const { x, y, width, height } of boxes) ctx.fillRect(x, y, width, height);
    ctx.globalAlpha = 1;
    for (const { x, y } of dots) {
      ctx.beginPath();
      ctx.arc(x, y, DOT_RADIUS, 0, 2 * Math.PI);
      ctx.fill();
    }
  }
  ctx.restore();
}

function axisOptions(size: number, ticksFor: (from: number, to: number) => Tick[]): uPlot.Axis {
  let ticks: Tick[] = [];
  return {
    size,
    font: FONT,
    stroke: () => themeColour('muted'),
    grid: { stroke: () => themeColour('grid'), width: 1 },
    ticks: { show: false },
    // uPlot draws no axis for which none of its own steps fits, and takes any of 5 or more.
    incrs: (_plot, _axis, from, to) => [Math.max(5, to - from)],
    space: 1,
    splits: (_plot, _axis, from, to) => {
      ticks = ticksFor(from, to);
      return ticks.map(({ at }) => at);
    },
    values: () => ticks.map(({ label }) => label),
  };
}

/** The points that have a gap on both sides, which a line alone would not show. */
function lonePoints(plot: uPlot, series: number): number[] {
  const values = plot.data[series];
  const missing = (index: number): boolean => (values[index] ?? null) === null;
  return [...values.keys()].filter((at) => !missing(at) && missing(at - 1) && missing(at + 1));
}

function seriesOptions({ lines, band }: Chart): Pick<uPlot.Options, 'series' | 'bands'> {
  const edge = { width: 0, points: { show: false } };
  const drawn = lines.map(({ colour }): uPlot.Series => {
    const stroke = (): string => themeColour(colour);
    return {
      stroke,
      width: 1.25,
      points: { show: false, filter: lonePoints, size: 3, fill: stroke },
    };
  });
  if (!band) return { series: [{}, ...drawn] };
  const bands: uPlot.Band[] = [{ series: [1, 2], fill: () => themeColour('band') }];
  return { series: [{}, edge, edge, ...drawn], bands };
}

function readOut({ chart, view, formatX }: PlotSetup, place: number): string {
  const index = view.nearest(place);
  const present = chart.lines.filter(({ values }) => !Number.isNaN(values[index]));
  const figures = present.map(({ label, values }) => `${label} ${formatNumber(values[index], 7)}`);
  return [formatX(view.x[index]), ...figures].join(' · ');
}

function listen(plot: uPlot, { chart, view }: PlotSetup): void {
  plot.over.addEventListener('dblclick', () => view.reset());
  plot.over.addEventListener('click', ({ offsetX }) => {
    const near = (x: number): number => plot.valToPos(x, 'x') - offsetX;
    const events = chart.layers.filter(({ colour }) => !colour.startsWith('pattern'));
    const hit = events
      .flatMap(({ marks }) => marks)
      .find(([from, to]) => near(from) <= REACH && near(to) >= -REACH);
    if (hit) view.goTo(hit[0], hit[1]);
  });
  // The plain wheel is left to scroll the page. A pinch arrives with ctrlKey set.
  plot.over.addEventListener('wheel', (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoom(Math.exp(event.deltaY / 300), plot.posToVal(event.offsetX, 'x'));
  });
}

function startPlot(setup: PlotSetup, holder: HTMLElement, reading: HTMLElement): void {
  const { chart, axis, view, height } = setup;
  let range: [number, number] = [0, 1];
  const plot = new uPlot(
    {
      width: holder.clientWidth,
      height,
      padding: [6, 36, 0, 0],
      legend: { show: false },
      scales: { x: { time: false, range: () => [view.from, view.to] }, y: { range: () => range } },
      axes: [
        axisOptions(26, (from, to) => axisTicks(axis, from, to, holder.clientWidth / 110)),
        axisOptions(84, (low, high) => numberTicks(low, high, Math.max(3, height / 45))),
      ],
      cursor: {
        y: false,
        points: { show: false },
        drag: { setScale: false, dist: 4 },
        bind: { dblclick: () => null },
        sync: { key: setup.syncKey, filters: { pub: (type) => type === 'mousemove' } },
      },
      hooks: {
        draw: [(self) => paintLayers(self, chart)],
        setCursor: [
          (self) => {
            const left = self.cursor.left ?? -1;
            reading.textContent = left < 0 ? '' : readOut(setup, self.posToVal(left, 'x'));
          },
        ],
        setSelect: [
          (self) => {
            const { left, width } = self.select;
            self.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
            if (width > 0) view.show(self.posToVal(left, 'x'), self.posToVal(left + width, 'x'));
          },
        ],
      },
      ...seriesOptions(chart),
    },
    undefined,
    holder,
  );

  function redraw(): void {
    const thinner = thinning(view.x, view.from, view.to, holder.clientWidth);
    const shown = thinChart(thinner, chart);
    range = valueRange(shown);
    const edges = shown.band ? [shown.band.upper, shown.band.lower] : [];
    const arrays = [...edges, ...shown.lines.map(({ values }) => values)];
    const withGaps = arrays.map((values) =>
      Array.from(values, (y) => (Number.isNaN(y) ? null : y)),
    );
    plot.batch(() => {
      plot.setSize({ width: holder.clientWidth, height });
      plot.setData([thinner.x, ...withGaps]);
    });
    holder.ariaLabel = `Chart of values from ${formatNumber(range[0])} to ${formatNumber(range[1])}`;
  }
  listen(plot, setup);
  view.addEventListener('change', redraw);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redraw);
  new ResizeObserver(redraw).observe(holder);
}

/** A chart with its legend. It is drawn when it first comes near the screen. */
export function createPlot(setup: PlotSetup): HTMLElement {
  const { chart, height } = setup;
  const keys = legendOf(chart).map(({ label, colour }) =>
    element('span', '', swatch(colour), label),
  );
  const reading = element('span', 'reading');
  const title = chart.title ? [element('strong', '', chart.title)] : [];
  const holder = element('div', 'plot');
  holder.role = 'img';
  holder.style.height = `${height}px`;
  const watcher = new IntersectionObserver(
    (entries) => {
      if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
      watcher.disconnect();
      startPlot(setup, holder, reading);
    },
    { rootMargin: '3000px' },
  );
  watcher.observe(holder);
  return element('figure', '', element('figcaption', '', ...title, ...keys, reading), holder);
}
