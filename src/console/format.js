// Figures as people read them. What is unknown is a dash.

/** @param {Intl.NumberFormatOptions} options @returns {(value: ?number) => string} */
function numbers(options) {
  const { format } = new Intl.NumberFormat('en', options);
  return (value) => (value === null ? '–' : format(value));
}

export const count = numbers({ maximumFractionDigits: 0 });
const threeDigits = numbers({ maximumSignificantDigits: 3 });
const fourDigits = numbers({ maximumSignificantDigits: 4 });

/** A cost or a rate. @param {?number} value */
export const amount = (value) => (value !== null && value >= 1000 ? count(value) : fourDigits(value));

export const percent = numbers({ style: 'percent', maximumFractionDigits: 1 });
const finePercent = numbers({ style: 'percent', maximumFractionDigits: 3 });

/** A share whose distance from 100% matters, so it is never rounded up to that. @param {?number} value */
export function share(value) {
  if (value === null || value < 0.999) return percent(value);
  return finePercent(value < 1 - 1e-9 ? Math.min(value, 0.99999) : 1);
}

/** @param {?number} ms */
export function duration(ms) {
  if (ms === null) return '–';
  if (ms >= 120_000) return `${threeDigits(ms / 60_000)}\u00a0min`;
  return ms >= 1000 ? `${fourDigits(ms / 1000)}\u00a0s` : `${threeDigits(ms)}\u00a0ms`;
}

/**
 * The broker's reason for having no plan. The deadline that it advises is a sum of measured times, and is
 * rounded up so that it still works.
 * @param {string} reason
 */
export function refusal(reason) {
  return reason.replace(/(?<=deadline is |(?:;|but) maxTime )(\d+)\.\d+(m?s)/g, (time, whole, unit) => {
    const scale = 10 ** Math.max(0, (unit === 's' ? 4 : 3) - whole.length);
    return Math.ceil(parseFloat(time) * scale - 1e-7) / scale + unit;
  });
}

/** @param {number} number @param {string} noun */
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;

/** @param {number} part @param {number} whole */
export const ratio = (part, whole) => (whole ? part / whole : null);

const timeOfDay = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });
const day = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric' });

/** @param {number} at */
export const clock = (at) => timeOfDay.format(at);

/** With the day, unless it is today. @param {number} at */
export function moment(at) {
  const isToday = new Date(at).toDateString() === new Date().toDateString();
  return isToday ? clock(at) : `${day.format(at)}, ${clock(at)}`;
}

/** 1, 2 or 5 times a power of ten, that cuts `span` in at most `parts`.
 * @param {number} span @param {number} parts */
export function roundStep(span, parts) {
  const power = 10 ** Math.floor(Math.log10(span / parts));
  return power * ([1, 2, 5].find((factor) => factor * power * parts >= span) ?? 10);
}
