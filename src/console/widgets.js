// The parts that several views are made of.

import { amend, linkTo, parameter } from './address.js';
import { el, svg } from './dom.js';
import { count } from './format.js';

/**
 * @typedef {import('./dom.js').Child} Child
 * @typedef {'good' | 'warn' | 'bad' | 'info' | 'plain'} Tone
 */

/** A name from outside, kept from turning the text around it right to left. @param {string} text */
export const named = (text) => el('bdi', {}, text);

/** @param {Tone} tone @param {string} text */
export const badge = (tone, text) => el('span', { class: `badge ${tone}` }, text);

/** @param {Child[]} children */
export const aside = (...children) => el('small', {}, ...children);

/** @param {Tone} tone @param {string} title @param {Child[]} children */
export function notice(tone, title, ...children) {
  return el('div', { class: `notice ${tone}` }, el('strong', {}, title), ...children);
}

/** @param {string} title @param {string} advice */
export function empty(title, advice) {
  return el('div', { class: 'empty' }, el('strong', {}, title), el('p', {}, advice));
}

/** One figure, for a `dl.tiles`.
 * @param {string} label @param {Child} value @param {Child} note @param {Tone} tone */
export function tile(label, value, note, tone = 'plain') {
  return el('div', { class: `tile ${tone}` },
    el('dt', {}, label), el('dd', { class: 'figure' }, value), el('dd', {}, note));
}

/** @param {string} title @param {Child} corner @param {Child[]} children */
export function card(title, corner, ...children) {
  const heading = el('header', {}, el('h2', {}, title), corner);
  return el('section', { class: 'card' }, heading, ...children);
}

/** @param {Record<string, string>} entries the text for each swatch's classes */
export function legend(entries) {
  return el('ul', { class: 'legend' }, ...Object.entries(entries).map(([classes, text]) => (
    el('li', {}, el('i', { class: classes }), text))));
}

/** A length in an SVG. @param {number} part @param {number} whole */
export const across = (part, whole) => `${(100 * Math.min(1, whole ? part / whole : 1)).toFixed(2)}%`;

/** Goes with the same figure as text. @param {number} part @param {number} whole @param {Tone} tone */
export function meter(part, whole, tone) {
  return svg('svg', { 'class': `meter ${tone}`, 'aria-hidden': 'true' },
    svg('rect', { width: across(part, whole), height: '100%' }));
}

/** @param {string} text @param {Child[]} controls */
export const field = (text, ...controls) => el('label', {}, el('span', {}, text), ...controls);

/** @param {[string, string][]} choices values and their labels */
export function options(choices) {
  return choices.map(([value, label]) => el('option', { value, 'data-key': value }, label));
}

/**
 * A list that sets one parameter of the address, and goes back to the first page.
 * @param {string} name @param {[string, string][]} choices
 */
export function chooser(name, choices) {
  const select = el('select', { name }, ...options(choices));
  select.selectedIndex = Math.max(0, choices.findIndex(([value]) => value === parameter(name)));
  select.addEventListener('change', () => amend({ [name]: select.value, offset: null }));
  return select;
}

/** @param {import('./api.js').Candidate} candidate */
export function candidateLink(candidate) {
  return el('a', { href: linkTo('providers', { class: candidate.class, search: candidate.provider }) },
    named(candidate.provider), candidate.level && ' / ', named(candidate.level));
}

/** @type {Record<import('./api.js').Health, {label: string, tone: Tone}>} */
export const healths = {
  up: { label: 'Up', tone: 'good' },
  slow: { label: 'Slow', tone: 'warn' },
  out: { label: 'Out', tone: 'bad' },
  drained: { label: 'Drained', tone: 'info' },
};

/** How many levels are in each state. @param {Record<string, number>} counts */
export function healthLinks(counts) {
  return Object.entries(healths).map(([health, { label, tone }]) => el('a',
    { class: `badge ${counts[health] ? tone : 'plain'}`, href: linkTo('providers', { health }) },
    `${count(counts[health])} ${label.toLowerCase()}`));
}
