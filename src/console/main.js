// Opens the view that the address names.

import { address, linkTo } from './address.js';
import { ask } from './api.js';
import { executionView } from './execution.js';
import { executionsView } from './executions.js';
import { Live } from './live.js';
import { overviewView } from './overview.js';
import { processView } from './process.js';
import { providersView } from './providers.js';
import { empty } from './widgets.js';

/**
 * @typedef {import('./api.js').Session} Session
 * @typedef {{session: Session, closed: AbortSignal, refresh: () => void}} Context
 * @typedef {{parts: Node[], load: import('./live.js').Load}} View
 * @typedef {{title: string, open: (context: Context) => View, needs?: keyof Session['may'],
 *   tab?: string}} Page
 */

/** The first that the user may see is the home page. */
const pages = new Map(/** @type {[string, Page][]} */ ([
  ['overview', { title: 'Overview', open: overviewView, needs: 'overview' }],
  ['providers', { title: 'Providers', open: providersView }],
  ['processes', { title: 'Processes', open: processView, needs: 'plan' }],
  ['executions', { title: 'Executions', open: executionsView, needs: 'executions' }],
  ['execution', { title: 'Execution', open: executionView, needs: 'executions', tab: 'executions' }],
]));

/** @type {Page} */
const unknownPage = {
  title: 'Not found',
  open: () => ({ parts: [empty('There is no such view', 'Choose one above.')], load: async () => () => {} }),
};

const [title, user, view, problem, state, pause] = ['title', 'user', 'view', 'problem', 'state', 'pause']
  .map((id) => /** @type {HTMLElement} */ (document.getElementById(id)));
const live = new Live({ view, problem, state, pause });
let opened = new AbortController();

/** @param {Session} session */
function openPage(session) {
  const allowed = [...pages].filter(([, { needs }]) => !needs || session.may[needs]).map(([name]) => name);
  if (!address().view) history.replaceState(null, '', linkTo(allowed[0]));
  const name = address().view;
  const page = pages.get(name) ?? unknownPage;

  for (const link of document.querySelectorAll('nav a')) {
    const target = link.getAttribute('href');
    link.toggleAttribute('hidden', !allowed.some((each) => linkTo(each) === target));
    link.setAttribute('aria-current', target === linkTo(page.tab ?? name) ? 'page' : 'false');
  }
  title.textContent = page.title;
  document.title = `${page.title} · QCWS`;

  opened.abort();
  opened = new AbortController();
  const { parts, load } = page.open({ session, closed: opened.signal, refresh: () => live.refresh() });
  view.replaceChildren(...parts);
  live.follow(load);
}

live.follow(async (signal) => {
  const session = await ask('session', {}, { signal });
  return () => {
    user.textContent = session.user;
    addEventListener('amended', () => live.refresh());
    addEventListener('hashchange', () => {
      openPage(session);
      title.focus();
    });
    openPage(session);
  };
});
