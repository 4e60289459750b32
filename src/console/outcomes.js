// How calls and executions ended, in words and colours.

/** @type {Record<string, [import('./widgets.js').Tone, string]>} */
const outcomes = {
  running: ['info', 'Running'],
  success: ['good', 'Answered'],
  businessFault: ['info', 'Business fault'],
  unreachable: ['bad', 'Unreachable'],
  failed: ['bad', 'Failed'],
  timedOut: ['bad', 'Timed out'],
  refused: ['bad', 'Refused'],
  overtaken: ['warn', 'Overtaken'],
  inDoubt: ['warn', 'In doubt'],
  interrupted: ['bad', 'Interrupted'],
  notRun: ['plain', 'Not run'],
};

/** @param {string} outcome */
export const describeOutcome = (outcome) => outcomes[outcome] ?? ['plain', outcome];

/**
 * @param {import('./api.js').Summary & {running?: boolean}} execution
 * @returns {ReturnType<typeof describeOutcome>}
 */
export function describeExecution({ outcome, late, failed, max_time_ms, running }) {
  if (running) return outcomes.running;
  if (late && !failed && outcome !== 'timedOut') return ['warn', 'Late'];
  return outcome === 'success' && max_time_ms !== null ? ['good', 'On time'] : describeOutcome(outcome);
}
