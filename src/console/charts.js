// Charts in the page's colours, drawn by Chart.js.

import { el } from './dom.js';

/**
 * @typedef {{x: number, y: ?number}} Point
 * @typedef {import('chart.js').ChartDataset<'line' | 'bar', Point[]>} Series
 * @typedef {{text: (value: number) => string, min?: number, max?: number, step?: number}} Axis
 */

/** @type {typeof import('chart.js').Chart} */
const Chart = Reflect.get(window, 'Chart');

/** A colour of page.css, looked up at each drawing. @param {string} name @param {string} alpha in hex */
function colour(name, alpha = '') {
  const style = getComputedStyle(document.documentElement);
  return () => style.getPropertyValue(`--${name}`).trim() + alpha;
}

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.font.size = 11;
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
  for (const chart of Object.values(Chart.instances)) chart.update();
});

/** @param {string} label @param {string} tone @param {Point[]} data @param {Partial<Series>} rest */
export function line(label, tone, data, rest = {}) {
  return /** @type {Series} */ ({
    type: 'line', label, data, borderWidth: 2, borderColor: colour(tone), backgroundColor: colour(tone, '1c'),
    pointBackgroundColor: colour(tone), pointBorderWidth: 0, clip: 8,
    // A point with no neighbour has no line to show it.
    pointRadius: data.map((_, index) => (
      (data[index - 1]?.y ?? data[index + 1]?.y ?? null) === null ? 3 : 0)),
    ...rest,
  });
}

/** @param {string} label @param {string} tone @param {Point[]} data @returns {Series} */
export function bars(label, tone, data) {
  return { type: 'bar', label, data, backgroundColor: colour(tone), stack: 'all', categoryPercentage: 0.9 };
}

/** Chart.js would count its steps from `min`. @param {number} step */
function tickAtMultiples(step) {
  return (/** @type {import('chart.js').Scale} */ axis) => {
    axis.ticks = [];
    for (let value = Math.ceil(axis.min / step) * step; value <= axis.max; value += step) {
      axis.ticks.push({ value });
    }
  };
}

/** @param {Axis} axis @param {boolean} hasGrid */
function scale({ text, min, max, step }, hasGrid) {
  return {
    type: /** @type {const} */ ('linear'), min, max, offset: false, beginAtZero: hasGrid,
    afterBuildTicks: step ? tickAtMultiples(step) : undefined,
    grid: { display: hasGrid, color: colour('line'), drawBorder: false, drawTicks: false, offset: false },
    ticks: { color: colour('muted'), padding: 8, maxRotation: 0, autoSkipPadding: 24,
      includeBounds: false, maxTicksLimit: 7,
      callback: (/** @type {string | number} */ value) => text(Number(value)) },
  };
}

export class Plot {
  #canvas = el('canvas', { role: 'img' });
  root = el('div', { class: 'plot' }, this.#canvas);
  /** @type {import('chart.js').Chart<'line' | 'bar', Point[]> | undefined} */
  #chart;
  #onPick;

  /** @param {AbortSignal} closed @param {(point: Point) => void} [onPick] gets the point nearest a click */
  constructor(closed, onPick) {
    this.#onPick = onPick;
    closed.addEventListener('abort', () => this.#chart?.destroy());
  }

  /**
   * @param {string} description for those who cannot see it
   * @param {Series[]} series those without a label are marks, which have no tooltip
   * @param {Axis} x @param {Axis} y
   */
  draw(description, series, x, y) {
    this.#canvas.setAttribute('aria-label', description);
    const chart = this.#chart ??= new Chart(this.#canvas, { type: 'line', data: { datasets: [] } });
    // Chart.js knows a series by its identity, and an open tooltip refers to it.
    chart.data.datasets = series.map((each, index) => Object.assign(chart.data.datasets[index] ?? {}, each));
    /** @type {import('chart.js').ChartOptions<'line'>} */
    const options = {
      animation: false,
      maintainAspectRatio: false,
      layout: { padding: { top: 8, right: 8 } },
      interaction: { mode: 'nearest', axis: 'x', intersect: false },
      scales: { x: scale(x, false), y: scale(y, true) },
      onClick: (_, [nearest]) => {
        if (nearest) this.#onPick?.(chart.data.datasets[nearest.datasetIndex].data[nearest.index]);
      },
      plugins: {
        legend: { display: false },
        tooltip: {
          displayColors: false,
          filter: ({ dataset }) => Boolean(dataset.label),
          callbacks: {
            title: ([item]) => (item ? x.text(item.parsed.x) : ''),
            label: ({ dataset, parsed }) => `${dataset.label}: ${y.text(parsed.y)}`,
          },
        },
      },
    };
    Object.assign(chart, { options }).update();
  }
}
