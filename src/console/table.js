// A table that sorts by its headings, and becomes a list of cards in a narrow window.

import { amend } from './address.js';
import { el, onClick, patch } from './dom.js';
import { count } from './format.js';

export const pageSize = 50;

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => import('./dom.js').Child[]} cell
 * @property {string} [kind] the cells' class: `number`, or `wide` for a whole line of a card
 * @property {string} [sort] the value of data-sort on the heading's button
 */

/** @typedef {{by: string, descending: boolean}} Sorting */

/** @template Row @param {Column<Row>} column @param {Sorting} [sorting] */
function heading({ title, kind, sort }, sorting) {
  const order = sorting?.descending ? 'descending' : 'ascending';
  const isSorted = sort !== undefined && sort === sorting?.by;
  return el('th', { 'scope': 'col', 'class': kind ?? null, 'aria-sort': isSorted && order },
    sort ? el('button', { 'type': 'button', 'data-sort': sort }, title) : title);
}

/**
 * @template Row
 * @param {Column<Row>[]} columns @param {Row[]} rows @param {(row: Row) => string} keyOf
 * @param {Sorting} [sorting]
 */
export function table(columns, rows, keyOf, sorting) {
  return el('table', {},
    el('thead', {}, el('tr', {}, ...columns.map((column) => heading(column, sorting)))),
    el('tbody', {}, ...rows.map((row) => el('tr', { 'data-key': keyOf(row) },
      ...columns.map(({ title, kind, cell }) => (
        el('td', { 'class': kind ?? null, 'data-title': title }, ...cell(row))))))));
}

/** The place for a table, which the keyboard can scroll. @param {string} label */
export function tableRegion(label) {
  return el('div', { 'class': 'scroll', 'role': 'region', 'aria-label': label, 'tabindex': 0 });
}

/** Buttons that set the address's `offset`. */
export class Pager {
  root = el('div', { class: 'pager' });

  constructor() {
    onClick(this.root, '[aria-disabled=false]', ({ offset }) => amend({ offset: Number(offset) || null }));
  }

  /**
   * @param {number} offset @param {number} shown @param {string} suffix follows the range of rows
   * @param {Record<string, number>} targets the offset for each button
   */
  show(offset, shown, suffix, targets) {
    // A button that became `disabled` would lose the focus.
    const buttons = Object.entries(targets).map(([text, to]) => (
      el('button', { 'type': 'button', 'data-offset': to, 'aria-disabled': String(to === offset) }, text)));
    const range = shown ? `${count(offset + 1)}–${count(offset + shown)}` : 'None';
    this.root.hidden = !shown && !offset;
    patch(this.root, el('span', {}, `${range} ${suffix}`),
      ...(Object.values(targets).some((to) => to !== offset) ? buttons : []));
  }
}
