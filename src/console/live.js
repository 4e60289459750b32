// Keeps one view up to date, and says so when it cannot.

import { ApiError } from './api.js';
import { el, onClick, patch } from './dom.js';
import { badge, notice } from './widgets.js';

/**
 * Fetches what a view needs, and returns the function that shows it.
 * @typedef {(signal: AbortSignal) => Promise<() => void>} Load
 */

const intervalMs = 2000;

/** @type {Record<number, string>} */
const refusals = {
  400: 'This link is not valid',
  401: 'You are not signed in',
  403: 'You are not allowed to see this',
  404: 'Not found',
};

/** Asking again would not help, and after a 401 would prompt each time. @param {unknown} error */
const isFinal = (error) => error instanceof ApiError && error.status in refusals;

/** @param {unknown} error */
export function explain(error) {
  if (!(error instanceof ApiError)) return { title: 'The console failed', detail: String(error) };
  const isAway = [0, 502, 504].includes(error.status);
  const title = refusals[error.status] ?? (isAway ? 'The broker is not answering' : 'The broker has trouble');
  return { title, detail: error.message };
}

export class Live {
  /** @type {Load | undefined} */
  #load;
  #round = new AbortController();
  #timer = 0;
  #isPaused = false;
  #parts;

  /** @param {Record<'view' | 'problem' | 'state' | 'pause', HTMLElement>} parts */
  constructor(parts) {
    this.#parts = parts;
    parts.pause.addEventListener('click', () => {
      this.#isPaused = !this.#isPaused;
      parts.pause.textContent = this.#isPaused ? 'Resume' : 'Pause';
      this.#update(false);
    });
    onClick(parts.problem, 'button', () => this.refresh());
    document.addEventListener('visibilitychange', () => {
      if (this.#timer) this.#update(false);
    });
  }

  /** @param {Load} load */
  follow(load) {
    this.#load = load;
    this.#parts.view.className = 'loading';
    patch(this.#parts.problem);
    patch(this.#parts.state, badge('plain', 'Loading'));
    this.refresh();
  }

  /** For what the user asked for, which is never held back. */
  refresh() {
    this.#update(true);
  }

  #isHeld() {
    const { view } = this.#parts;
    if (view.matches('.loading')) return false;
    const selection = getSelection();
    const isSelecting = selection?.isCollapsed === false && selection.containsNode(view, true);
    return this.#isPaused || document.hidden || isSelecting || !!view.querySelector('.holds a:focus');
  }

  /** @param {boolean} isAsked */
  async #update(isAsked) {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#round.abort();
    const { signal } = this.#round = new AbortController();
    const mayShow = () => isAsked || !this.#isHeld();
    try {
      const show = mayShow() && await this.#load?.(signal);
      if (signal.aborted) return;
      if (show && mayShow()) {
        this.#parts.view.className = '';
        patch(this.#parts.problem);
        show();
        if (signal.aborted) return;  // showing opened another view, whose round is under way
      }
      this.#showState();
    } catch (error) {
      if (signal.aborted) return;
      this.#showProblem(error);
      if (isFinal(error)) return;
    }
    this.#timer = setTimeout(() => this.#update(false), intervalMs);
  }

  #showState() {
    const held = badge('plain', this.#isPaused ? 'Paused' : 'Held');
    patch(this.#parts.state, this.#isHeld() ? held : badge('good', 'Live'));
  }

  /** @param {unknown} error */
  #showProblem(error) {
    if (!(error instanceof ApiError)) reportError(error);
    const { view, problem, state } = this.#parts;
    const { title, detail } = explain(error);
    view.classList.add('stale');
    patch(state, badge('bad', isFinal(error) ? 'Stopped' : 'Retrying'));
    patch(problem, notice('bad', title,
      detail && el('p', {}, detail),
      !view.matches('.loading') && el('p', {}, 'What you see below may be out of date.'),
      el('button', { type: 'button' }, 'Try again')));
  }
}
