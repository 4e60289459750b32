// A process with the plan that it would get now, for any deadline.

import { amend, parameter } from './address.js';
import { ask } from './api.js';
import { Curve } from './curve.js';
import { DeadlineControl } from './deadline.js';
import { el, patch } from './dom.js';
import { amount, duration, refusal, share } from './format.js';
import { table, tableRegion } from './table.js';
import { candidateLink, card, empty, field, named, notice, options, tile } from './widgets.js';

/** @type {import('./table.js').Column<import('./api.js').Step>[]} */
const stepColumns = [
  { title: 'Step', kind: 'wide name', cell: (step) => [el('strong', {}, named(step.name))] },
  { title: 'Class', kind: 'name', cell: (step) => [named(step.class)] },
  { title: 'Provider', kind: 'name', cell: (step) => [candidateLink(step)] },
  { title: 'Time', kind: 'number', cell: (step) => [duration(step.time_ms)] },
  { title: 'Cost', kind: 'number', cell: (step) => [amount(step.cost)] },
];

/** @param {import('./api.js').Plan} plan @param {?number} deadline @param {?number} budget */
function planTiles(plan, deadline, budget) {
  const uses = Object.entries(plan.uses).map(([name, used]) => `${name} ${amount(used)}`);
  return el('dl', { class: 'tiles' },
    tile('Planned time', duration(plan.time_ms),
      deadline === null ? 'no deadline' : `${duration(deadline - plan.time_ms)} to spare`),
    tile('Planned cost', amount(plan.cost),
      [budget === null ? 'no budget' : `budget ${amount(budget)}`, ...uses].join(', ')),
    tile('Availability', share(plan.availability), `reliability ${share(plan.reliability)}`),
    plan.status === 'optimal' ? tile('Plan', 'Optimal', `proved best by ${plan.objective}`)
      : tile('Plan', 'Feasible', `the best found by ${plan.objective}`));
}

/**
 * The plan is searched for as a request's is, in a share of the deadline, so the curve may know a better one.
 * @param {import('./api.js').Planned} planned @param {?number} budget
 * @param {import('./api.js').FrontierPoint} [known] the curve's plan for this deadline
 */
function verdictOn({ plan, max_time_ms }, budget, known) {
  const alternative = known !== undefined && el('p', {},
    `The curve's longer search found one that takes ${duration(known.time_ms)} ` +
    `and costs ${amount(known.cost)}.`);
  if ('cost' in plan) {
    const isBeaten = plan.status === 'feasible' && known !== undefined && known.score > plan.score + 1e-9;
    return [planTiles(plan, max_time_ms, budget),
      isBeaten && notice('info', "A request's search ends before it finds the best plan", alternative)];
  }
  const why = el('p', {}, named(refusal(plan.reason)));
  if (plan.status === 'infeasible') return [notice('warn', 'No plan', why)];
  const title = 'A request would be refused: its search ends before it finds a plan';
  return [notice('warn', title, why, alternative)];
}

/**
 * Crops the broker's picture to its graph, since the tiles have the rest.
 * @param {HTMLElement} place @param {string} svg
 */
function showGraph(place, svg) {
  const picture = new DOMParser().parseFromString(svg, 'image/svg+xml').documentElement;
  for (const part of picture.querySelectorAll('.paper, .summary')) part.remove();
  patch(place, picture);
  const graph = place.querySelector('.graph');
  if (!(graph instanceof SVGGElement)) return;
  const margin = 4;
  const box = graph.getBBox();
  const [width, height] = [box.width + 2 * margin, box.height + 2 * margin];
  const viewBox = `${box.x - margin} ${box.y - margin} ${width} ${height}`;
  for (const [name, value] of Object.entries({ width, height, viewBox })) {
    graph.ownerSVGElement?.setAttribute(name, String(value));
  }
}

/** @param {import('./main.js').Context} context @returns {import('./main.js').View} */
export function processView({ closed }) {
  const picker = el('select', { name: 'process' });
  picker.addEventListener('change', () => amend({ name: picker.value, deadline: null }));
  const control = new DeadlineControl(closed);
  const verdict = el('div', { id: 'verdict', class: 'stack' });
  let showVerdict = () => {};
  const curve = new Curve(control, closed, () => showVerdict());
  const graph = tableRegion('Graph');
  graph.classList.add('drawing');
  const steps = tableRegion('Steps');
  const stepsCard = card('Steps', null, steps);
  const none = el('div', { class: 'card' }, empty('No processes', 'Start the broker with --process FILE.'));
  const body = el('div', { class: 'stack' },
    el('div', { class: 'toolbar' }, field('Process', picker), control.root), verdict,
    el('div', { class: 'columns pair' },
      card('Current plan', null, graph), el('div', { class: 'stack' }, curve.root, stepsCard)));
  let shown = '';

  return {
    parts: [none, body],
    async load(signal) {
      const { processes } = await ask('processes', {}, { signal });
      const name = parameter('name') || processes[0]?.name;
      const query = { process: name, max_time_ms: parameter('deadline') };
      const planned = name && await ask('plan', query, { signal });
      const process = processes.find((each) => each.name === name);
      return () => {
        none.hidden = Boolean(planned);
        body.hidden = !planned;
        if (!planned) return;
        patch(picker, ...options(processes.map((each) => [each.name, each.name])));
        if (shown !== name) {
          picker.value = shown = name;
          control.begin(process?.max_time_ms ?? null);
        }
        const { plan, max_time_ms, svg } = planned;
        const isFound = 'cost' in plan;
        showGraph(graph, svg);
        stepsCard.hidden = !isFound;
        patch(steps, isFound && table(stepColumns, plan.steps, (step) => step.name));
        curve.show(name, planned);
        showVerdict = () => patch(verdict,
          ...verdictOn(planned, process?.max_cost ?? null, curve.bestWithin(max_time_ms)));
        showVerdict();
      };
    },
  };
}
