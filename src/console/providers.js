// Every level, declared beside measured. The broker filters, sorts and pages them.

import { amend, linkTo, parameter, parameters } from './address.js';
import { ask } from './api.js';
import { el, onClick, patch } from './dom.js';
import { drainButton, draining } from './draining.js';
import { amount, count, duration, share } from './format.js';
import { Pager, pageSize, table, tableRegion } from './table.js';
import { aside, badge, chooser, empty, field, healthLinks, healths, meter, named } from './widgets.js';

/**
 * @typedef {import('./api.js').Level} Level
 * @typedef {import('./table.js').Column<Level>} Column
 */

const typingPauseMs = 150;

/** @param {string} text @param {boolean} isWorse than was declared */
function measuredFigure(text, isWorse) {
  return isWorse ? el('strong', { class: 'worse', title: 'Worse than declared' }, text) : text;
}

/** @param {string} title @param {'availability' | 'reliability'} figure @returns {Column} */
function shareColumn(title, figure) {
  return { title, sort: figure, kind: 'number', cell: ({ declared, measured }) => {
    const value = measured.calls ? measured[figure] : null;
    return [measuredFigure(share(value), value !== null && value < declared[figure] - 1e-6),
      aside(`declared ${share(declared[figure])}`)];
  } };
}

/** @param {Level} level */
function measuredTimeCell({ declared, measured: { mean_time_ms, p95_time_ms } }) {
  const isWorse = (/** @type {?number} */ time) => time !== null && time > declared.time_ms;
  return [measuredFigure(duration(mean_time_ms), isWorse(mean_time_ms)),
    p95_time_ms !== null && aside(measuredFigure(`p95 ${duration(p95_time_ms)}`, isWorse(p95_time_ms)))];
}

/** @param {Level} level */
function loadCell({ declared: { capacity, load }, slots_in_use }) {
  const used = load + slots_in_use;
  if (capacity === null) return [count(used), aside('no limit')];
  return [`${count(used)} of ${count(capacity)}`,
    meter(used, capacity, used >= capacity ? 'bad' : used >= 0.8 * capacity ? 'warn' : 'info'),
    load > 0 && aside(`${count(load)} by others`)];
}

/** @type {Column[]} */
const columns = [
  { title: 'Provider', sort: 'provider', kind: 'wide name',
    cell: (level) => [el('strong', {}, named(level.provider)), aside(named(level.level))] },
  { title: 'Class', sort: 'name', kind: 'name',
    cell: (level) => [el('a', { href: linkTo('providers', { class: level.class }) }, named(level.class))] },
  { title: 'Health', sort: 'health',
    cell: ({ health }) => [badge(healths[health].tone, healths[health].label)] },
  { title: 'Cost', sort: 'cost', kind: 'number', cell: ({ declared }) => [amount(declared.cost)] },
  { title: 'Declared time', sort: 'time', kind: 'number',
    cell: ({ declared, assumed }) => [duration(declared.time_ms), assumed && aside('assumed')] },
  { title: 'Measured time', sort: 'measured_time', kind: 'number', cell: measuredTimeCell },
  shareColumn('Availability', 'availability'),
  shareColumn('Reliability', 'reliability'),
  { title: 'Calls', sort: 'calls', kind: 'number', cell: ({ measured }) => [count(measured.calls)] },
  { title: 'Load', sort: 'load', kind: 'load', cell: loadCell },
  { title: 'Source', sort: 'source', kind: 'source', cell: ({ source }) => [named(source)] },
];

/** @type {Column} */
const actions = { title: 'Action', kind: 'action', cell: (level) => [drainButton(level)] };

const sorting = () => ({ by: parameter('sort') || 'name', descending: parameter('order') === 'desc' });

/** @param {AbortSignal} closed */
function searchBox(closed) {
  const box = el('input', { type: 'search', name: 'search', value: parameter('search'), autocomplete: 'off',
    placeholder: 'Class, provider, level or source' });
  let timer = 0;
  box.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(() => closed.aborted || amend({ search: box.value, offset: null }), typingPauseMs);
  });
  return box;
}

/** @param {number} total */
function nothingFound(total) {
  return total ? empty('No level matches', 'Change the search or the filters.')
    : empty('No providers yet', 'They come from catalog files and UDDI registries.');
}

/** @param {import('./main.js').Context} context @returns {import('./main.js').View} */
export function providersView({ session, closed, refresh }) {
  const health = el('div', { class: 'badges end' });
  const list = tableRegion('Levels');
  const pager = new Pager();
  const healthChoices = Object.entries(healths).map(([value, { label }]) => (
    /** @type {[string, string]} */ ([value, label])));
  const toolbar = el('div', { class: 'toolbar' },
    field('Search', searchBox(closed)),
    field('Health', chooser('health', [['', 'Any'], ...healthChoices])),
    parameter('class') && el('a', { class: 'chip', href: linkTo('providers'), title: 'Show all classes' },
      'Class ', named(parameter('class')), ' ×'),
    health);

  onClick(list, '[data-sort]', ({ sort = '' }) => {
    const { by, descending } = sorting();
    amend({ sort, order: sort === by && !descending ? 'desc' : null, offset: null });
  });

  return {
    parts: [toolbar, ...draining(list, refresh), el('div', { class: 'card levels' }, pager.root, list)],
    async load(signal) {
      const query = parameters('search', 'class', 'health', 'sort', 'order', 'offset');
      const page = await ask('providers', { ...query, limit: pageSize }, { signal });
      return () => {
        patch(health, ...healthLinks(page.health));
        const { offset, matching } = page;
        const last = Math.max(0, Math.ceil(matching / pageSize) - 1) * pageSize;
        pager.show(offset, page.levels.length, `of ${count(matching)}`, { First: 0,
          Previous: Math.max(0, offset - pageSize), Next: Math.min(last, offset + pageSize), Last: last });
        patch(list, !page.levels.length ? nothingFound(page.total) : table(
          session.may.drain ? [...columns, actions] : columns, page.levels,
          (level) => JSON.stringify([level.class, level.provider, level.level]), sorting()));
      };
    },
  };
}
