// Whether deadlines are being kept, and at what cost.

import { linkTo, parameter } from './address.js';
import { ask } from './api.js';
import { bars, line, Plot } from './charts.js';
import { el, patch } from './dom.js';
import { executionTable } from './executions.js';
import { amount, clock, count, counted, moment, percent, ratio, share } from './format.js';
import { tableRegion } from './table.js';
import { card, chooser, empty, field, healthLinks, legend, tile } from './widgets.js';

/**
 * @typedef {import('./api.js').Counts} Counts
 * @typedef {import('./api.js').Bucket} Bucket
 * @typedef {import('./api.js').Overview} Overview
 */

/** @type {[string, string][]} */
const periods = [['', 'Last 5 minutes'], ['15', 'Last 15 minutes'], ['60', 'Last hour'],
  ['360', 'Last 6 hours'], ['1440', 'Last day']];
const bucketCount = 60;
const fewestBuckets = 12;

/** One that timed out counts as late, and not here as well. @param {Counts} counts */
const failed = ({ requests, on_time, late }) => requests - on_time - late;

/** @param {number} requests @param {number} ms counts as a second at least, or one request would be a peak */
const rateOf = (requests, ms) => 1000 * requests / Math.max(1000, ms);

/** A young broker's history is mostly empty, which would dilute its rate. @param {Overview} overview */
function firstBusy({ buckets }) {
  return Math.max(0, buckets.findIndex(({ requests }) => requests));
}

/** @param {Overview} overview */
function tiles(overview) {
  const { totals, buckets, read_at } = overview;
  const { requests, on_time, late, cost, fastest_cost } = totals;
  const since = buckets[firstBusy(overview)].started_at;
  const onTime = ratio(on_time, requests);
  const saved = fastest_cost - cost;
  const rate = rateOf(requests, read_at - since);
  return [
    tile('On time', share(onTime), `${count(late)} late, ${count(failed(totals))} failed`,
      onTime === null ? 'plain' : onTime >= 0.99 ? 'good' : onTime >= 0.9 ? 'warn' : 'bad'),
    tile('Cost per request', amount(ratio(cost, requests)), `${amount(cost)} in all`),
    tile('Requests per second', amount(Number(rate.toPrecision(2))),
      `${counted(requests, 'request')} since ${moment(since)}`),
    tile('Saving', percent(ratio(saved, fastest_cost)),
      `${amount(Math.abs(saved))} ${saved < 0 ? 'more' : 'less'} than always the fastest`),
  ];
}

/** @param {Record<'onTime' | 'cost' | 'rate', Plot>} plots @param {Overview} overview */
function drawPlots(plots, overview) {
  const widthMs = overview.bucket_ms;
  const buckets = overview.buckets.slice(Math.min(firstBusy(overview), bucketCount - fewestBuckets));
  const over = (/** @type {(bucket: Bucket) => ?number} */ figure) => (
    buckets.map((bucket) => ({ x: bucket.started_at + widthMs / 2, y: figure(bucket) })));
  const perSecond = (/** @type {(bucket: Bucket) => number} */ figure) => (
    over((bucket) => rateOf(figure(bucket), Math.min(widthMs, overview.read_at - bucket.started_at))));
  const [min, spanMs] = [buckets[0].started_at, buckets.length * widthMs];
  const seconds = [15, 30, 60, 300, 900, 3600].find((each) => each * 5000 >= spanMs) ?? 6 * 3600;
  const time = { text: clock, min, max: min + spanMs, step: 1000 * seconds };
  const since = `since ${moment(min)}`;

  plots.onTime.draw(`The share of requests on time ${since}`,
    [line('On time', 'good', over((each) => ratio(each.on_time, each.requests)), { fill: 'origin' })],
    time, { text: percent, min: 0, max: 1 });
  plots.cost.draw(`The cost per request ${since}, beside that of the fastest levels`, [
    line('Paid', 'info', over((each) => ratio(each.cost, each.requests)), { fill: 'origin' }),
    line('Always the fastest', 'muted', over((each) => ratio(each.fastest_cost, each.requests)),
      { borderDash: [5, 4] }),
  ], time, { text: amount });
  plots.rate.draw(`Requests per second ${since}`, [
    bars('On time', 'info', perSecond((each) => each.on_time)),
    bars('Late', 'warn', perSecond((each) => each.late)),
    bars('Failed', 'bad', perSecond(failed)),
  ], time, { text: amount });
}

/** @param {import('./main.js').Context} context @returns {import('./main.js').View} */
export function overviewView({ closed }) {
  const plots = { onTime: new Plot(closed), cost: new Plot(closed), rate: new Plot(closed) };
  const health = el('span', { class: 'badges' });
  const figures = el('dl', { class: 'tiles' });
  const charts = el('div', { class: 'columns' },
    card('Share on time', null, plots.onTime.root),
    card('Cost per request', legend({ info: 'Paid', dashed: 'Fastest' }), plots.cost.root),
    card('Rate', legend({ info: 'On time', warn: 'Late', bad: 'Failed' }), plots.rate.root));
  const idle = el('div', { class: 'card' },
    empty('No requests in this period', 'The charts begin with the next call to a process or a service.'));
  const latest = tableRegion('Latest executions');
  latest.classList.add('holds');

  const toolbar = el('div', { class: 'toolbar' },
    field('Period', chooser('minutes', periods)),
    el('div', { class: 'end' }, el('span', { class: 'muted' }, 'Levels'), health));

  return {
    parts: [toolbar, figures, idle, charts,
      card('Latest executions', el('a', { href: linkTo('executions') }, 'See all'), latest)],
    async load(signal) {
      const bucket_ms = Number(parameter('minutes') || 5) * 60_000 / bucketCount;
      const overview = await ask('overview', { bucket_ms, buckets: bucketCount }, { signal });
      const [providers, { executions }] = await Promise.all([
        ask('providers', { limit: 1 }, { signal }), ask('executions', { limit: 5 }, { signal })]);
      return () => {
        patch(figures, ...tiles(overview));
        patch(health, ...healthLinks(providers.health));
        patch(latest, executionTable(executions));
        idle.hidden = overview.totals.requests > 0;
        charts.hidden = !idle.hidden;
        if (idle.hidden) drawPlots(plots, overview);
      };
    },
  };
}
