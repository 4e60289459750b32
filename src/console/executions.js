// The latest executions.

import { linkTo, parameter, parameters } from './address.js';
import { ask } from './api.js';
import { el, patch } from './dom.js';
import { amount, count, counted, duration, moment } from './format.js';
import { describeExecution } from './outcomes.js';
import { Pager, pageSize, table, tableRegion } from './table.js';
import { badge, chooser, empty, field, meter, named, options } from './widgets.js';

/** @typedef {import('./api.js').Summary} Summary */

const shortIdLength = 8; // of its end, since an id begins with the time
const greatestOffset = 1000;

/** @param {Summary} execution */
function timeCell(execution) {
  const { actual_time_ms, max_time_ms } = execution;
  if (max_time_ms === null) return [duration(actual_time_ms)];
  return [`${duration(actual_time_ms)} of ${duration(max_time_ms)}`,
    meter(actual_time_ms, max_time_ms, describeExecution(execution)[0])];
}

/** @type {import('./table.js').Column<Summary>[]} */
const columns = [
  { title: 'Execution', kind: 'wide', cell: ({ id }) => [
    el('a', { class: 'id', href: linkTo('execution', { id }), title: id }, id.slice(-shortIdLength))] },
  { title: 'Started', cell: ({ started_at }) => [moment(started_at)] },
  { title: 'Process', kind: 'name', cell: ({ process }) => [named(process)] },
  { title: 'Outcome', cell: (execution) => [badge(...describeExecution(execution))] },
  { title: 'Time', kind: 'load', cell: timeCell },
  { title: 'Cost', kind: 'number', cell: ({ cost }) => [amount(cost)] },
  { title: 'Calls', kind: 'number', cell: ({ call_count }) => [count(call_count)] },
  { title: 'Plan', cell: ({ changes, call_count }) => [changes ? badge('warn', counted(changes, 'change'))
    : el('span', { class: 'muted' }, call_count ? 'kept' : '–')] },
];

/** @param {Summary[]} executions @param {boolean} isFiltered */
export function executionTable(executions, isFiltered = false) {
  if (executions.length) return table(columns, executions, ({ id }) => id);
  return isFiltered ? empty('No execution matches', 'Change the filters.')
    : empty('No executions yet', 'Each call to a process is listed here when it ends.');
}

function finder() {
  const box = el('input', { name: 'id', required: true, autocomplete: 'off',
    placeholder: 'QCWS-Execution-Id' });
  const form = el('form', { class: 'end' }, field('Id', box), el('button', {}, 'Open'));
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    location.hash = linkTo('execution', { id: box.value.trim() });
  });
  return form;
}

/** @param {import('./main.js').Context} context @returns {import('./main.js').View} */
export function executionsView({ session }) {
  // Forwarded calls and withdrawn processes are known only from their records.
  const names = new Set([parameter('process')]).add('');
  /** @returns {[string, string][]} */
  const choices = () => [...names].sort().map((name) => [name, name || 'All']);
  const picker = chooser('process', choices());
  const pager = new Pager();
  const list = tableRegion('Executions');
  list.classList.add('holds');
  const toolbar = el('div', { class: 'toolbar' },
    field('Process', picker),
    field('Outcome', chooser('only',
      [['', 'Any'], ['troubled', 'Late or failed'], ['late', 'Late'], ['failed', 'Failed']])),
    finder());

  return {
    parts: [toolbar, el('div', { class: 'card' }, pager.root, list)],
    async load(signal) {
      const query = parameters('process', 'only', 'offset');
      const { executions, more } = await ask('executions', { ...query, limit: pageSize }, { signal });
      const { processes } = session.may.plan ? await ask('processes', {}, { signal }) : { processes: [] };
      return () => {
        for (const { name } of processes) names.add(name);
        for (const { process } of executions) names.add(process);
        patch(picker, ...options(choices()));
        const offset = Number(query.offset);
        pager.show(offset, executions.length, 'from the newest', { Newer: Math.max(0, offset - pageSize),
          Older: more ? Math.min(greatestOffset, offset + pageSize) : offset });
        patch(list, executionTable(executions, Boolean(query.process || query.only)));
      };
    },
  };
}
