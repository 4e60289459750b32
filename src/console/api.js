// The broker's JSON routes, as docs/console-api.md describes them.

/**
 * @typedef {{user: ?string, may: Record<'overview' | 'plan' | 'executions' | 'drain', boolean>}} Session
 *
 * @typedef {{requests: number, on_time: number, late: number, cost: number, fastest_cost: number}} Counts
 * @typedef {Counts & {started_at: number}} Bucket
 * @typedef {{bucket_ms: number, read_at: number, totals: Counts, buckets: Bucket[]}} Overview
 *
 * @typedef {'up' | 'slow' | 'out' | 'drained'} Health
 * @typedef {{class: string, provider: string, level: string}} Candidate
 * @typedef {Candidate & {
 *   source: string, assumed: boolean, slots_in_use: number, drained: boolean, health: Health,
 *   declared: {time_ms: number, cost: number, capacity: ?number, load: number, availability: number,
 *              reliability: number},
 *   measured: {calls: number, mean_time_ms: ?number, p95_time_ms: ?number, availability: ?number,
 *              reliability: ?number}}} Level
 * @typedef {{total: number, matching: number, offset: number, health: Record<Health, number>,
 *   levels: Level[]}} Providers
 * @typedef {{slots_in_use: number, providers_left: number}} Drained
 *
 * @typedef {{name: string, max_time_ms: ?number, max_cost: ?number}} Process
 * @typedef {Candidate & {name: string, time_ms: number, cost: number}} Step
 * @typedef {{status: 'optimal' | 'feasible', objective: string, score: number, time_ms: number, cost: number,
 *   availability: number, reliability: number, uses: Record<string, number>, steps: Step[]}} Plan
 * @typedef {{status: 'infeasible' | 'unknown', reason: string}} NoPlan
 * @typedef {{max_time_ms: ?number, plan: Plan | NoPlan, svg: string}} Planned
 * @typedef {{time_ms: number, cost: number, score: number}} FrontierPoint
 * @typedef {{complete: boolean, reason: ?string, points: FrontierPoint[]}} Frontier
 *
 * @typedef {{id: string, process: string, caller: ?string, started_at: number, max_time_ms: ?number,
 *   planned_time_ms: number, actual_time_ms: number, planned_cost: number, cost: number, outcome: string,
 *   late: boolean, failed: boolean, detail: string, call_count: number, changes: number}} Summary
 * @typedef {Candidate & {step: string, planned_start_ms: ?number, planned_time_ms: number, start_ms: number,
 *   actual_time_ms: number, cost: number, outcome: string, detail: string, purpose: string,
 *   reason: ?string, first_choice: ?{provider: string, level: string, time_ms: number}}} Call
 * @typedef {Summary & {running: boolean, calls: Call[]}} Execution
 *
 * @typedef {{session: Session, overview: Overview, providers: Providers, drain: Drained,
 *   processes: {processes: Process[]}, plan: Planned, frontier: Frontier,
 *   executions: {executions: Summary[], more: boolean}, execution: Execution}} Routes
 * @typedef {Record<string, string | number | null>} Query
 */

const patienceMs = 30_000;

/** A request that came to nothing. `status` is 0 if there was no answer. */
export class ApiError extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Leaves out what is null or empty. @param {Query} query */
export function queryText(query) {
  const pairs = Object.entries(query).filter(([, value]) => value !== null && value !== '');
  return pairs.map(([name, value], index) => (
    `${index ? '&' : '?'}${encodeURIComponent(name)}=${encodeURIComponent(String(value))}`)).join('');
}

/**
 * @template {keyof Routes} Route
 * @param {Route} route
 * @param {Query} query
 * @param {{signal?: AbortSignal, method?: string}} options
 * @returns {Promise<Routes[Route]>}
 */
export async function ask(route, query = {}, { signal, method } = {}) {
  // The page's own address may hold a name and password, which fetch refuses.
  const url = new URL(`console/api/${route}${queryText(query)}`, location.origin + location.pathname);
  const signals = [AbortSignal.timeout(patienceMs), ...(signal ? [signal] : [])];
  try {
    const response = await fetch(url, { method, signal: AbortSignal.any(signals), cache: 'no-store' });
    if (response.ok) return await response.json();
    // A proxy answers with a whole page of its own.
    const isPlain = response.headers.get('Content-Type')?.startsWith('text/plain');
    throw new ApiError(response.status, isPlain ? (await response.text()).trim() : `HTTP ${response.status}`);
  } catch (error) {
    throw error instanceof ApiError ? error : new ApiError(0, '');
  }
}
