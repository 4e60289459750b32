// A slider and a box that set the deadline to plan for.

import { amend, parameter } from './address.js';
import { el } from './dom.js';
import { duration, roundStep } from './format.js';

const settlingMs = 120;

export class DeadlineControl {
  #slider = el('input', { 'type': 'range', 'aria-label': 'Deadline' });
  #box = el('input', { 'type': 'number', 'name': 'deadline', 'min': 0.001, 'step': 'any',
    'placeholder': 'none', 'aria-label': 'Deadline in milliseconds' });
  #reset = el('button', { type: 'button' }, 'Reset');
  #timer = 0;
  /** @type {?number} */
  #own = null;
  root = el('div', { class: 'deadline' },
    el('span', {}, 'Deadline'), this.#slider, this.#box, el('span', {}, 'ms'), this.#reset);

  /** @param {AbortSignal} closed */
  constructor(closed) {
    this.#slider.addEventListener('input', () => {
      this.#box.value = this.#slider.value;
      this.#changed();
    });
    this.#box.addEventListener('input', () => {
      if (this.#box.validity.valid) this.#changed();
    });
    this.#reset.addEventListener('click', () => this.set(null));
    closed.addEventListener('abort', () => clearTimeout(this.#timer));
  }

  /** @param {?number} ms null for the process's own */
  set(ms) {
    clearTimeout(this.#timer);
    this.#box.value = String(ms ?? this.#own ?? '');
    this.#followBox();
    amend({ deadline: ms });
  }

  /** Starts over for a process. @param {?number} own its deadline */
  begin(own) {
    this.#own = own;
    this.#box.value = parameter('deadline') || String(own ?? '');
    this.#reset.title = `Back to the process's own deadline: ${own === null ? 'none' : duration(own)}`;
    this.span([]);
  }

  /**
   * Lets the slider go from a little below all `times` to a little above. Returns its ends.
   * @param {number[]} times
   */
  span(times) {
    const all = [...times, this.#own ?? 0].filter((time) => time > 0);
    const most = 1.1 * (all.length ? Math.max(...all) : 1000);
    const least = times.length ? 0.7 * Math.min(most, ...all) : 0;
    const step = Math.max(0.001, roundStep(most - least, 250));
    const [min, max] = [Math.max(1, Math.floor(least / step)), Math.ceil(most / step)]
      .map((steps) => Number((steps * step).toFixed(3)));
    Object.assign(this.#slider, { min, max, step });
    this.#followBox();
    return { min, max };
  }

  #followBox() {
    const { value } = this.#box;
    this.#slider.value = value || this.#slider.max;
    this.#slider.setAttribute('aria-valuetext', value ? duration(Number(value)) : 'none');
  }

  #changed() {
    this.#followBox();
    clearTimeout(this.#timer);
    const deadline = this.#box.value && this.#box.valueAsNumber;
    this.#timer = setTimeout(() => amend({ deadline }), settlingMs);
  }
}
