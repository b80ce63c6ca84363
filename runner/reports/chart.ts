// Charts as SVG, for a page or a file. Widths are percentages, so a chart narrows while its text keeps its size.
import { type Axis, type Scale, scaleOf, shortNumber } from './axis.js';
import { escapeXml } from './escape.js';

export interface Series {
  name: string;
  points: (readonly [x: number, y: number])[];
}

/** A shaded stretch of the x axis. One without length is a line. */
export interface Band {
  from: number;
  to: number;
  label?: string;
}

export interface Chart {
  title: string;
  x: Axis;
  y: Axis;
  series: Series[];
  bands?: Band[];
}

const WIDTH = 720;
const PLOT = { leftPercent: 12, widthPercent: 82, top: 48, height: 170 };
const PLOT_WIDTH = (WIDTH * PLOT.widthPercent) / 100;
const ROW_HEIGHT = 18;
/** Each can be seen on white and on black. */
const COLOURS = ['#2f7ed8', '#e07b00', '#1a9e6e', '#c653a8', '#8a6fe8', '#0fa3b8', '#a08c1a', '#888888'];
const DASHES = ['none', '7 3', '2 3'];
const BAND_COLOUR = '#e5484d';
const MOST_MARKED_POINTS = 40;
const LONGEST_NAME_IN_A_COLUMN = 20;
const CHARACTER_WIDTH = 7;

const rounded = (value: number): number => Number(value.toFixed(2));
const across = (fraction: number): string => `${rounded(PLOT.leftPercent + fraction * PLOT.widthPercent)}%`;
const down = (fraction: number): number => rounded((1 - fraction) * PLOT.height);
const tooltip = (text: string): string => `<title>${escapeXml(text)}</title>`;
const labelOn = (axis: Axis, value: number): string => (axis.format ? axis.format(value) : shortNumber(value));

function text(x: string | number, y: number, content: string, attributes = ''): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;
}

function gridLine(x1: string, y1: number, x2: string, y2: number): string {
  return `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" stroke="currentColor" stroke-opacity=".15"/>`;
}

/** How much lower every other label stands, where one row is too narrow for them. */
function staggerOf(axis: Axis, { ticks }: Scale): number {
  const room = PLOT_WIDTH / (ticks.length - 1);
  return ticks.some((tick) => labelOn(axis, tick).length * CHARACTER_WIDTH > room) ? ROW_HEIGHT : 0;
}

function xAxis(axis: Axis, scale: Scale, top: number, bottom: number, stagger = 0): string[] {
  const ticks = scale.ticks.map((tick, index) => {
    const [x, y] = [across(scale.place(tick)), bottom + 16 + (index % 2) * stagger];
    return gridLine(x, top, x, bottom) + text(x, y, labelOn(axis, tick), 'text-anchor="middle"');
  });
  return [...ticks, text(across(0.5), bottom + 33 + stagger, axis.label, 'text-anchor="middle" opacity=".75"')];
}

function yAxis(axis: Axis, scale: Scale): string[] {
  const ticks = scale.ticks.map((tick) => {
    const y = PLOT.top + down(scale.place(tick));
    const label = text(across(0), y, labelOn(axis, tick), 'dx="-5" dy="4" text-anchor="end"');
    return gridLine(across(0), y, across(1), y) + label;
  });
  return [...ticks, text(4, PLOT.top - 14, axis.label, 'opacity=".75"')];
}

function shade({ from, to, label }: Band, scale: Scale, top: number, height: number, opacity: number): string {
  const [left, right] = [from, to].map((value) => Math.min(Math.max(scale.place(value), 0), 1));
  const width = rounded(Math.max((right - left) * PLOT.widthPercent, 0.3));
  const place = `x="${across(left)}" y="${top}" width="${width}%" height="${height}"`;
  return `<rect ${place} fill="${BAND_COLOUR}" opacity="${opacity}">${label ? tooltip(label) : ''}</rect>`;
}

const colourOf = (index: number): string => COLOURS[index % COLOURS.length];
const strokeOf = (index: number): string =>
  `stroke="${colourOf(index)}" stroke-dasharray="${DASHES[Math.floor(index / COLOURS.length) % DASHES.length]}"`;

function lines(series: Series[], x: Scale, y: Scale): string {
  const polylines = series.map(({ name, points }, index) => {
    const corners = points.map(([at, value]) => `${rounded(x.place(at) * PLOT_WIDTH)},${down(y.place(value))}`);
    const look = `${strokeOf(index)} vector-effect="non-scaling-stroke"`;
    return `<polyline ${look} points="${corners.join(' ')}">${tooltip(name)}</polyline>`;
  });
  const place = `x="${across(0)}" y="${PLOT.top}" width="${PLOT.widthPercent}%" height="${PLOT.height}"`;
  const stretch = `viewBox="0 0 ${PLOT_WIDTH} ${PLOT.height}" preserveAspectRatio="none" overflow="visible"`;
  // The first series matters most, so it lies on top.
  return `<svg ${place} ${stretch} fill="none" stroke-width="1.6" stroke-linejoin="round">${polylines.reverse().join('')}</svg>`;
}

function legend(series: Series[], top: number): { rows: number; parts: string[] } {
  const columns = series.some(({ name }) => name.length > LONGEST_NAME_IN_A_COLUMN) ? 1 : 2;
  const parts = series.map(({ name }, index) => {
    const y = top + Math.floor(index / columns) * ROW_HEIGHT;
    const sample = `<line x1="0" y1="8" x2="18" y2="8" stroke-width="3" ${strokeOf(index)}/>`;
    return `<svg x="${across((index % columns) / 2)}" y="${y}">${sample}${text(23, 12, name)}</svg>`;
  });
  return { rows: Math.ceil(series.length / columns), parts };
}

function frame(title: string, height: number, parts: string[]): string {
  const size = `width="${WIDTH}" height="${height}" style="max-width:100%"`;
  const font = 'font-family="system-ui,sans-serif" font-size="12" fill="currentColor"';
  const heading = text(4, 16, title, 'font-size="15" font-weight="600"');
  const start = `<svg xmlns="http://www.w3.org/2000/svg" role="img" ${size} ${font}>${tooltip(title)}`;
  return [start, heading, ...parts, '</svg>'].join('\n');
}

/** Points that are not finite are left out. Text takes the colour of what is around it. */
export function lineChart(chart: Chart): string {
  const series = chart.series.map(({ name, points }) => ({
    name,
    points: points.filter((point) => point.every(Number.isFinite)),
  }));
  const values = (part: 0 | 1): number[] => series.flatMap(({ points }) => points.map((point) => point[part]));
  const [x, y] = [scaleOf(chart.x, values(0)), scaleOf(chart.y, values(1))];
  const markers = series.flatMap(({ name, points }, index) =>
    (points.length > MOST_MARKED_POINTS ? [] : points).map(([at, value]) => {
      const place = `cx="${across(x.place(at))}" cy="${PLOT.top + down(y.place(value))}"`;
      const label = `${name}: ${labelOn(chart.y, value)} at ${labelOn(chart.x, at)}`;
      return `<circle ${place} r="3" fill="${colourOf(index)}">${tooltip(label)}</circle>`;
    }),
  );
  const bottom = PLOT.top + PLOT.height;
  const stagger = staggerOf(chart.x, x);
  const key = legend(series, bottom + 40 + stagger);
  return frame(chart.title, bottom + 44 + stagger + key.rows * ROW_HEIGHT, [
    ...(chart.bands ?? []).map((band) => shade(band, x, PLOT.top, PLOT.height, 0.16)),
    ...xAxis(chart.x, x, PLOT.top, bottom, stagger),
    ...yAxis(chart.y, y),
    lines(series, x, y),
    ...markers,
    ...key.parts,
  ]);
}

/** A row of bars for each name, on an x axis that lines up with `lineChart`'s. */
export function bandChart(title: string, axis: Axis, rows: { name: string; bands: Band[] }[]): string {
  const [top, rowHeight] = [26, 32];
  const ends = rows.flatMap(({ bands }) => bands.map(({ to }) => to));
  const scale = scaleOf(axis, ends);
  const bottom = top + rows.length * rowHeight + 4;
  const bars = rows.flatMap(({ name, bands }, index) => [
    text(across(0), top + index * rowHeight + 14, name, 'dx="3"'),
    ...bands.map((band) => shade(band, scale, top + index * rowHeight + 19, 10, 0.85)),
  ]);
  return frame(title, bottom + 44, [...xAxis(axis, scale, top, bottom), ...bars]);
}
