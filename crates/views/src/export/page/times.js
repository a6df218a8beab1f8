// Times and lengths of time, as people read them.

const DAY = 24 * 60;
/** The round numbers of minutes between two labels of a clock. Beyond them, the steps are whole days. */
const CLOCK_STEPS = [1 / 60, 1 / 12, 1 / 4, 1 / 2, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720];

/** A number without the noise of its last digits. @param {number} value @returns {string} */
const rounded = (value) => String(Number(value.toPrecision(10)));

/** A time as `07:30`, `07:30:15` or `01:00+1` if the result has a start, and else as a number. @param {number} time @returns {string} */
function clock(time) {
  if (data.start === null) return rounded(time);
  const seconds = Math.round((data.start + time) * 60);
  const parts = [Math.floor(seconds / 3600) % 24, Math.floor(seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  const days = Math.floor(seconds / 60 / DAY);
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + (days > 0 ? `+${days}` : "");
}

/** @param {number} length @returns {string} */
const lasting = (length) => (data.start === null ? rounded(length) : `${rounded(length)} min`);

/** @param {number} from @param {number} [to] It is absent for a break that never ends. @returns {string} */
const period = (from, to) => `${clock(from)} ${to === undefined ? "on" : `to ${clock(to)}`}`;

/** When an action starts and ends. @param {number} action @returns {[number, number]} */
function runOf(action) {
  const { column, span } = state.view.gantt;
  return [column[action], column[action] + span[action]];
}

/** The round times in a stretch, at least `least` apart. @param {number} from @param {number} to @param {number} least @returns {number[]} */
function roundTimes(from, to, least) {
  const decimals = (near) => [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(near)));
  const steps = data.start === null ? decimals(least) : [...CLOCK_STEPS, ...decimals(Math.max(1, least / DAY)).map((days) => days * DAY)];
  const step = steps.find((length) => length >= least);
  // A round time of the clock need not be a round time from the start.
  const offset = data.start ?? 0;
  const first = Math.ceil((from + offset) / step - 1e-9);
  const count = Math.floor((to + offset) / step + 1e-9) - first + 1;
  return Array.from({ length: clamp(count, 0, 100) || 0 }, (_, index) => (first + index) * step - offset);
}
