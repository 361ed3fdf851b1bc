import { timeFormatter } from '../../time/format.js';
import type { Section } from '../figure.js';
import { button, element } from './dom.js';
import { createPlot } from './plot.js';
import type { View } from './view.js';

const HINT = 'Drag to zoom, double-click to reset. Click an event to go to it.';

/** Charts that share a view, under the buttons that move it. */
export function createCharts(
  { axis, x, charts }: Pick<Section, 'axis' | 'x' | 'charts'>,
  view: View,
  syncKey: string,
): HTMLElement {
  const format = timeFormatter(axis.kind === 'date' ? 'date' : undefined, x, axis.timeZone);
  const formatX = (place: number): string =>
    format(axis.kind === 'row' ? Math.round(place) : place);
  const shown = element('output', '');
  const unit = { date: axis.timeZone ?? 'UTC', number: 'time', row: 'rows' }[axis.kind];
  const describeView = (): void => {
    const [from, to] = [view.from, view.to].map((place) => formatX(view.x[view.nearest(place)]));
    shown.textContent = `${from} to ${to} (${unit})`;
  };
  view.addEventListener('change', describeView);
  describeView();

  const controls = element(
    'div',
    'controls',
    button('Earlier', () => view.pan(-0.5)),
    button('Later', () => view.pan(0.5)),
    button('Zoom in', () => view.zoom(0.5)),
    button('Zoom out', () => view.zoom(2)),
    button('Reset', () => view.reset()),
    shown,
    element('span', 'hint', HINT),
  );
  const plots = charts.map((chart) => {
    const height = chart.minor ? 110 : charts.length > 3 ? 170 : 300;
    return createPlot({ chart, axis, view, height, syncKey, formatX });
  });
  return element('div', '', controls, ...plots);
}
