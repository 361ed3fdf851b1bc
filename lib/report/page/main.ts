// The script of the HTML report.
import { timeFormatter } from '../../time/format.js';
import { mapArrays, type Section } from '../figure.js';
import { type PackedArray, unpackArray } from '../packed-array.js';
import { button, element } from './dom.js';
import { createListing } from './listing.js';
import { createPlot } from './plot.js';
import { View } from './view.js';

const HINT = 'Drag to zoom, double-click to reset. Click an event to go to it.';

function createCharts({ axis, x, charts }: Section, view: View, syncKey: string): HTMLElement {
  const format = timeFormatter(axis.kind === 'date' ? 'date' : undefined, x, axis.timeZone);
  const formatX = (place: number): string =>
    format(axis.kind === 'row' ? Math.round(place) : place);
  const shown = element('output', '');
  const unit = { date: axis.timeZone ?? 'UTC', number: 'time', row: 'rows' }[axis.kind];
  const describeView = (): void => {
    const [from, to] = [view.from, view.to].map((place) => formatX(x[view.nearest(place)]));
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

function createSection(section: Section, index: number): HTMLElement {
  const view = new View(section.x);
  const charts = section.charts.length > 0 ? createCharts(section, view, `${index}`) : undefined;
  const goTo = (from: number, to: number): void => {
    view.goTo(from, to);
    charts?.scrollIntoView({ block: 'nearest' });
  };
  return element(
    'section',
    '',
    ...(section.title ? [element('h2', '', section.title)] : []),
    ...section.notes.map((note) => element('p', 'note', note)),
    ...(charts ? [charts] : []),
    ...section.listings.map((listing) => createListing(listing, goTo)),
  );
}

const data = document.getElementById('data') as HTMLElement;
const packed: Section<PackedArray>[] = JSON.parse(data.textContent ?? '');
data.remove();
document.body.append(
  ...packed.map((one, index) => createSection(mapArrays(one, unpackArray), index)),
);
