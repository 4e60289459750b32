// Takes a provider out of new plans, after asking, and puts it back.

import { ask } from './api.js';
import { el, onClick, patch } from './dom.js';
import { counted } from './format.js';
import { explain } from './live.js';
import { named, notice } from './widgets.js';

/** @typedef {{class: string, provider: string}} Target */

/** @param {import('./api.js').Level} level */
export function drainButton(level) {
  const action = level.drained ? 'Undrain' : 'Drain';
  return el('button', { 'type': 'button', 'data-action': action, 'data-class': level.class,
    'data-provider': level.provider, 'aria-label': `${action} ${level.provider} in ${level.class}` }, action);
}

/** Returns the notice of what happened. @param {'PUT' | 'DELETE'} method @param {Target} target */
async function send(method, target) {
  try {
    const { slots_in_use, providers_left } = await ask('drain', target, { method });
    const provider = named(target.provider);
    if (method === 'DELETE') return notice('good', 'Undrained', el('p', {}, provider, ' is back.'));
    return notice(providers_left ? 'info' : 'warn', 'Drained', el('p', {},
      provider, ` has ${counted(slots_in_use, 'slot')} still in use. `, named(target.class),
      ` has ${counted(providers_left, 'provider')} left.`));
  } catch (error) {
    const { title, detail } = explain(error);
    return notice('bad', method === 'PUT' ? 'Not drained' : 'Not undrained', el('p', {}, detail || title));
  }
}

/**
 * Serves the drain buttons within `list`. Returns the dialog and the place for the outcome.
 * @param {HTMLElement} list @param {() => void} onChange
 */
export function draining(list, onChange) {
  const outcome = el('div', { id: 'drained', role: 'status' });
  const question = el('h2', { id: 'question' });
  const cancel = el('button', { type: 'button' }, 'Cancel');
  const confirm = el('button', { type: 'button', class: 'primary' }, 'Drain');
  const dialog = el('dialog', { 'aria-labelledby': 'question' }, question,
    el('p', {}, 'No new plan uses any of its levels until you undrain it. Calls under way finish.'),
    el('footer', {}, cancel, confirm));

  const change = async (/** @type {'PUT' | 'DELETE'} */ method, /** @type {Target} */ target) => {
    const message = await send(method, target);
    message.append(el('button', { type: 'button' }, 'Dismiss'));
    patch(outcome, message);
    onChange();
  };
  onClick(outcome, 'button', () => patch(outcome));
  cancel.onclick = () => dialog.close();
  onClick(list, '[data-action]', (data) => {
    const target = { class: data.class ?? '', provider: data.provider ?? '' };
    if (data.action === 'Undrain') {
      change('DELETE', target);
      return;
    }
    patch(question, 'Drain ', named(target.provider), ' in ', named(target.class), '?');
    confirm.onclick = () => {
      dialog.close();
      change('PUT', target);
    };
    dialog.showModal();
  });
  return [outcome, dialog];
}
