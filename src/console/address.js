// All that a view shows is named by the address's fragment, as in #/providers?health=out.

import { queryText } from './api.js';

/** @param {string} view @param {import('./api.js').Query} query */
export const linkTo = (view, query = {}) => `#/${view}${queryText(query)}`;

export function address() {
  const [, view, query] = /^#?\/?([^?]*)(.*)$/s.exec(location.hash) ?? [];
  return { view, query: new URLSearchParams(query) };
}

/** Empty if the address has no such parameter. @param {string} name */
export const parameter = (name) => address().query.get(name) ?? '';

/** @param {string[]} names */
export const parameters = (...names) => Object.fromEntries(names.map((name) => [name, parameter(name)]));

/** Changes parameters without adding to the history. @param {import('./api.js').Query} changes */
export function amend(changes) {
  const { view, query } = address();
  history.replaceState(null, '', linkTo(view, { ...Object.fromEntries(query), ...changes }));
  dispatchEvent(new Event('amended'));
}
