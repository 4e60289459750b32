// The cost of a process's best plan against the deadline.

import { ask } from './api.js';
import { line, Plot } from './charts.js';
import { el, patch } from './dom.js';
import { amount, counted, duration } from './format.js';
import { explain } from './live.js';
import { card, empty, legend } from './widgets.js';

// The curve takes the broker a search for each point, so it is asked for less often than the plan.
const lifetimeMs = 10_000;

export class Curve {
  #plot;
  #note = el('div', { class: 'caption' });
  #control;
  #closed;
  #onNews;
  #process = '';
  #dueAt = 0;
  /** @type {import('./api.js').Frontier | undefined} */
  #frontier;
  /** @type {import('./api.js').Planned | undefined} */
  #planned;

  /**
   * @param {import('./deadline.js').DeadlineControl} control @param {AbortSignal} closed
   * @param {() => void} onNews is called when the points have been read
   */
  constructor(control, closed, onNews) {
    this.#onNews = onNews;
    this.#control = control;
    this.#closed = closed;
    this.#plot = new Plot(closed, ({ x }) => control.set(x));
    this.root = card('Cost against deadline', legend({ 'info': 'Best plan', 'dashed': 'Deadline' }),
      this.#plot.root, this.#note);
  }

  /** @param {string} process @param {import('./api.js').Planned} planned is marked on the curve */
  show(process, planned) {
    this.#planned = planned;
    if (process !== this.#process) {
      this.#process = process;
      this.#dueAt = 0;
      this.#showNone('Working it out…', '');
    }
    if (performance.now() >= this.#dueAt) this.#fetch(process);
    this.#draw();
  }

  /** @param {?number} deadline */
  bestWithin(deadline) {
    return this.#frontier?.points.filter(({ time_ms }) => time_ms <= (deadline ?? Infinity)).at(-1);
  }

  /** @param {string} process */
  async #fetch(process) {
    this.#dueAt = Infinity;
    const isWanted = () => process === this.#process && !this.#closed.aborted;
    try {
      const frontier = await ask('frontier', { process }, { signal: this.#closed });
      if (!isWanted()) return;
      this.#frontier = frontier;
      const none = frontier.complete ? 'No deadline has a plan' : 'The search ended before it found a plan';
      if (!frontier.points.length) this.#showNone(none, frontier.reason ?? '');
    } catch (error) {
      if (!isWanted()) return;
      const { title, detail } = explain(error);
      this.#showNone(title, detail);
    }
    this.#dueAt = performance.now() + lifetimeMs;
    this.#draw();
    this.#onNews();
  }

  /** @param {string} title @param {string} detail */
  #showNone(title, detail) {
    this.#frontier = undefined;
    this.#plot.root.hidden = true;
    patch(this.#note, empty(title, detail));
  }

  #draw() {
    if (!this.#frontier || !this.#planned) return;
    const points = this.#frontier.points.map(({ time_ms, cost }) => ({ x: time_ms, y: cost }));
    const [first, last] = [points[0], points[points.length - 1]];
    const ends = this.#control.span([first.x, last.x]);
    const { max_time_ms: deadline, plan } = this.#planned;
    const [min, max] = [Math.min(ends.min, deadline ?? Infinity), Math.max(ends.max, deadline ?? 0)];
    const top = 1.1 * points.reduce((most, { y }) => Math.max(most, y), 0) || 1;
    const summary = `${counted(points.length, 'plan')}, from ${amount(first.y)} at ${duration(first.x)} ` +
      `to ${amount(last.y)} at ${duration(last.x)}.`;

    this.#plot.root.hidden = false;
    this.#plot.draw(summary, [
      line('', 'ink', 'cost' in plan ? [{ x: deadline ?? max, y: plan.cost }] : [],
        { pointRadius: 6, pointHoverRadius: 6 }),
      line('', 'muted', deadline === null ? [] : [{ x: deadline, y: 0 }, { x: deadline, y: top }],
        { borderDash: [5, 4], pointHoverRadius: 0 }),
      line('Cost', 'info', [...points, { x: max, y: last.y }], { stepped: 'before', fill: 'origin',
        pointRadius: [...points.map(() => (points.length > 60 ? 0 : 3)), 0] }),
    ], { text: duration, min, max }, { text: amount, max: top });
    patch(this.#note, summary,
      !this.#frontier.complete && ' The search was cut short, so there may be more.');
  }
}
