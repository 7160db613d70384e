// The rider's scores by date, as a chart and as a table.

import { byId, element, percent, rebuild, shape, show } from "../shared/dom.js";
import { asDate, dayName, dayOf, shortDate } from "./dates.js";

const HEIGHT = 150;
const [LEFT, RIGHT, TOP, BOTTOM] = [52, 10, 10, 24];
const DAY = 86_400_000;
const LABEL_WIDTH = 64;

/** Draw `points`, oldest first. Those with an `outcome` are checks, and the others new models. */
export function drawProgress(points, guessing, today, describe) {
  show(byId("progress-empty"), !points.length);
  show(byId("progress"), points.length);
  if (!points.length) return;
  const chart = byId("progress-chart");
  const width = chart.clientWidth;
  rebuild(chart, [points, guessing, width], () => drawChart(points, guessing, width));
  rebuild(byId("progress-rows"), [points, today], () => points.map((point) => row(point, today, describe)).reverse());
}

// Each day has a column of its own, in which its points stand side by side in their order.
function drawChart(points, guessing, width) {
  const number = (time) => (asDate(time) - asDate(points[0].time)) / DAY;
  const column = (width - LEFT - RIGHT) / (number(points.at(-1).time) + 1);
  const y = (share) => TOP + (1 - share) * (HEIGHT - TOP - BOTTOM);
  const x = (point) => {
    const sameDay = points.filter(({ time }) => dayOf(time) === dayOf(point.time));
    const offset = (sameDay.indexOf(point) - (sameDay.length - 1) / 2) * Math.min(column / sameDay.length, 20);
    return LEFT + (number(point.time) + 0.5) * column + offset;
  };
  const level = (share, kind) => shape("path", { class: kind, d: `M${LEFT} ${y(share)}H${width - RIGHT}` });
  const parts = [0, 0.5, 1].flatMap((share) => [
    level(share, "rule"),
    shape("text", { x: LEFT - 6, y: y(share) + 5, "text-anchor": "end" }, percent(share)),
  ]);
  parts.push(level(guessing, "guessing"));
  let labelled = -Infinity;
  for (const point of points) {
    const [across, up] = [x(point), y(point.accuracy)];
    if (point.outcome) {
      parts.push(shape("path", { class: "range", d: `M${across} ${y(point.low)}V${y(point.high)}` }));
      parts.push(shape("circle", { class: "check", cx: across, cy: up, r: 4.5 }));
    } else {
      parts.push(shape("rect", { class: "trained", x: across - 4, y: up - 4, width: 8, height: 8 }));
    }
    const middle = Math.min(LEFT + (number(point.time) + 0.5) * column, width - LABEL_WIDTH / 2);
    if (middle - labelled >= LABEL_WIDTH) {
      parts.push(shape("text", { x: middle, y: HEIGHT - 4, "text-anchor": "middle" }, shortDate(point.time)));
      labelled = middle;
    }
  }
  return parts;
}

function row(point, today, describe) {
  const range = point.outcome ? ` (${Math.round(100 * point.low)} to ${Math.round(100 * point.high)})` : "";
  const cells = [dayName(point.time, today), describe(point), percent(point.accuracy) + range, String(point.trials)];
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}
