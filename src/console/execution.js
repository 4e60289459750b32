// One execution, as a waterfall of planned against actual time.

import { linkTo, parameter } from './address.js';
import { ask } from './api.js';
import { el, patch, svg } from './dom.js';
import { amount, counted, duration, moment, refusal, roundStep } from './format.js';
import { describeExecution, describeOutcome } from './outcomes.js';
import { across, aside, badge, candidateLink, card, empty, legend, named, notice, tile } from './widgets.js';

/**
 * @typedef {import('./api.js').Execution} Execution
 * @typedef {import('./api.js').Call} Call
 * @typedef {{end: number, ticks: number[], deadline: ?number}} Axis
 */

/** @type {Record<string, string>} */
const purposes = {
  replanned: 'New plan',
  probe: 'Probe',
  failover: 'Retry',
  hedge: 'Second candidate',
  compensation: 'Compensation',
};

/** A call that was in no plan is set against what was expected when it began. @param {Call} call */
const plannedStart = (call) => call.planned_start_ms ?? call.start_ms;

/** As in the first plan. @param {Call} call */
const plannedTime = (call) => call.first_choice?.time_ms ?? call.planned_time_ms;

/** @param {Execution} execution @returns {Axis} */
function axisOf({ calls, actual_time_ms, max_time_ms }) {
  const busy = calls.reduce((latest, call) => Math.max(
    latest, call.start_ms + call.actual_time_ms, plannedStart(call) + plannedTime(call)), actual_time_ms);
  // A far deadline would squeeze the calls into a corner.
  const deadline = max_time_ms !== null && max_time_ms <= 3 * busy ? max_time_ms : null;
  const end = 1.03 * Math.max(busy, deadline ?? 0) || 1;
  const step = roundStep(end, 6);
  return { end, deadline, ticks: Array.from({ length: Math.ceil(0.9 * end / step) }, (_, at) => at * step) };
}

/** @param {Call} call @param {Axis} axis */
function lane(call, { end, ticks, deadline }) {
  const rule = (/** @type {string} */ kind, /** @type {number} */ at) => (
    svg('line', { class: kind, x1: across(at, end), x2: across(at, end), y1: 0, y2: '100%' }));
  const bar = (/** @type {string} */ kind, /** @type {number} */ start, /** @type {number} */ time) => (
    { class: kind, x: across(start, end), width: across(Math.max(time, end / 200), end), rx: 2 });
  const label = `Planned from ${duration(plannedStart(call))} for ${duration(plannedTime(call))}; ` +
    `ran from ${duration(call.start_ms)} for ${duration(call.actual_time_ms)}`;
  return svg('svg', { class: 'lane', role: 'img' },
    svg('title', {}, label),
    ...ticks.map((at) => rule('tick', at)),
    svg('rect', { ...bar('planned', plannedStart(call), plannedTime(call)), y: 14, height: 7 }),
    svg('rect', { ...bar(`actual ${describeOutcome(call.outcome)[0]}`, call.start_ms, call.actual_time_ms),
      y: 24, height: 16 }),
    deadline !== null && rule('limit', deadline));
}

/** @param {Call} call @param {Axis} axis */
function row(call, axis) {
  const first = call.first_choice;
  return el('li', {},
    call.reason !== null && el('p', { class: 'reason' },
      badge('info', purposes[call.purpose] ?? call.purpose), named(call.reason)),
    el('div', { class: 'who' }, el('strong', {}, named(call.step)),
      aside(call.provider && candidateLink(call))),
    lane(call, axis),
    el('div', { class: 'what' }, badge(...describeOutcome(call.outcome)), ` ${duration(call.actual_time_ms)}`,
      aside(`cost ${amount(call.cost)}, planned ${duration(plannedTime(call))}`,
        first && el('span', {}, ' on ', candidateLink({ ...first, class: call.class })))),
    call.detail && el('p', { class: 'detail' }, named(call.detail)));
}

/** @param {Execution} execution */
function waterfall(execution) {
  if (!execution.calls.length) return card('Calls', null, empty('No provider was called', ''));
  const axis = axisOf(execution);
  const key = legend({ 'plain': 'Planned', 'good': 'Answered', 'warn': 'Overtaken', 'bad': 'Failed',
    ...(axis.deadline === null ? {} : { 'dashed bad': 'Deadline' }) });
  const ruler = el('div', { 'class': 'ruler', 'aria-hidden': 'true' },
    svg('svg', {}, ...axis.ticks.map((at) => svg('text', { x: across(at, axis.end), y: 14 }, duration(at)))));
  return card('Calls', key, ruler,
    el('ol', { class: 'waterfall' }, ...execution.calls.map((call) => row(call, axis))));
}

/** @param {Execution} execution */
function summary(execution) {
  const { id, process, caller, max_time_ms, detail } = execution;
  const [tone, outcome] = describeExecution(execution);
  const deadline = max_time_ms === null ? 'no deadline' : `deadline ${duration(max_time_ms)}`;
  return [
    el('p', { class: 'about' }, el('span', { class: 'id' }, id),
      el('span', {}, 'of ', el('a', { href: linkTo('executions', { process }) }, named(process))),
      el('span', {}, `at ${moment(execution.started_at)}`),
      caller !== null && el('span', {}, 'for ', named(caller))),
    el('dl', { class: 'tiles' },
      tile('Outcome', outcome, deadline, tone),
      tile('Time', duration(execution.actual_time_ms), `planned ${duration(execution.planned_time_ms)}`),
      tile('Cost', amount(execution.cost), `planned ${amount(execution.planned_cost)}`),
      tile('Calls', String(execution.call_count), `${counted(execution.changes, 'change')} of plan`)),
    detail && notice(tone, outcome, el('p', {}, named(refusal(detail)))),
  ];
}

/** @returns {import('./main.js').View} */
export function executionView() {
  const body = el('div', { class: 'stack' });
  return {
    parts: [body],
    async load(signal) {
      const execution = await ask('execution', { id: parameter('id') }, { signal });
      return () => patch(body, ...summary(execution), waterfall(execution));
    },
  };
}
