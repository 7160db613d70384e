// The head map and its advice. A good electrode is round with a tick, and a faulty one is square
// with the sign of its fault.

import { element, icon, markStale, percent, rebuild, setAttributes, setText, shape } from "./dom.js";

export const STATUSES = {
  ok: { sign: "ok", word: "Good" },
  unknown: { sign: "unknown", word: "Not checked yet" },
  flat: { sign: "flat", word: "Flat" },
  hum: { sign: "hum", word: "Mains hum" },
  noisy: { sign: "warning", word: "Noisy" },
  contact: { sign: "invalid", word: "Poor contact" },
  missing: { sign: "invalid", word: "No samples" },
  implausible: { sign: "warning", word: "Not EEG" },
};
const HEAD = 100;
const LARGEST_RADIUS = 15;
const SPARE_PER_ROW = 7;

/** Draw `signal` into a card that holds a `.head`, an `.advice` and a `.headset`. */
export function drawSignal(card, signal) {
  markStale(card, signal.age, ...(signal.contact_only ? [3, "contact report"] : [1, "EEG"]));
  const head = card.querySelector(".head");
  const electrodes = signal.electrodes.map(({ name, status, x, y }) => ({ name, status, x, y }));
  rebuild(head, electrodes, () => drawHead(head, electrodes));
  const lines = adviceLines(signal);
  rebuild(card.querySelector(".advice"), lines, () => lines.map(adviceItem));
  const facts = [
    signal.battery !== null && `Battery ${percent(signal.battery)}`,
    signal.lost > 0 && `${signal.lost} samples lost`,
  ];
  setText(card.querySelector(".headset"), facts.filter(Boolean).join(" · "));
}

function adviceLines({ electrodes, advice, contact_only: contactOnly }) {
  if (advice.length) {
    return advice.map((each) => ({ ...each, title: `${STATUSES[each.status].word}: ${each.channels}` }));
  }
  if (!electrodes.length || electrodes.some(({ status }) => status === "unknown")) {
    return [{ status: "unknown", title: contactOnly ? "Waiting for the headset" : "Waiting for EEG", text: "" }];
  }
  const title = electrodes.length > 1 ? `All ${electrodes.length} look good` : "It looks good";
  const text = contactOnly ? "So the headset says. It gives no EEG to check." : "No electrode is flat, noisy or full of mains hum.";
  return [{ status: "ok", title, text }];
}

function adviceItem({ status, title, text }) {
  const words = element("p", {}, element("strong", {}, title), element("span", {}, text));
  return element("li", { "data-status": status }, icon(STATUSES[status].sign), words);
}

function drawHead(head, electrodes) {
  // Electrodes with no known place stand in rows under the head.
  let spare = 0;
  const places = electrodes.map(({ x, y }) => {
    if (x !== null) return [x * HEAD, -y * HEAD];
    const index = spare++;
    return [((index % SPARE_PER_ROW) - 3) * 32, HEAD + 22 + Math.floor(index / SPARE_PER_ROW) * 32];
  });
  const height = 2 * HEAD + 24 + Math.ceil(spare / SPARE_PER_ROW) * 33;
  setAttributes(head, { viewBox: `-114 -116 228 ${height}` });
  const radius = Math.min(LARGEST_RADIUS, (0.7 * HEAD) / Math.sqrt(electrodes.length));
  spread(places, 2.1 * radius);
  return [
    shape("path", { class: "skull", d: "M-13-98 0-114 13-98z" }),
    ...[-HEAD, HEAD].map((cx) => shape("ellipse", { class: "skull", cx, rx: 10, ry: 20 })),
    shape("circle", { class: "skull", r: HEAD }),
    shape("text", { class: "side", x: -92, y: -92 }, "Left"),
    shape("text", { class: "side", x: 90, y: -92 }, "Right"),
    ...electrodes.map((electrode, index) => drawElectrode(electrode, places[index], radius)),
  ];
}

/** Push neighbours apart until they no longer overlap, so that each can be large enough to read. */
function spread(places, distance) {
  for (let round = 0; round < 30; round++) {
    places.forEach((one, index) => {
      for (const other of places.slice(0, index)) {
        const [across, down] = [one[0] - other[0] || 0.01, one[1] - other[1]];
        const push = (distance / Math.hypot(across, down) - 1) / 2;
        if (push <= 0) continue;
        [one[0], one[1]] = [one[0] + push * across, one[1] + push * down];
        [other[0], other[1]] = [other[0] - push * across, other[1] - push * down];
      }
    });
  }
}

function drawElectrode({ name, status }, [x, y], radius) {
  const round = status === "ok" || status === "unknown";
  const { sign, word } = STATUSES[status];
  const size = Math.min(8, 26 / Math.max(name.length, 1));
  return shape(
    "g",
    { class: "electrode", "data-status": status, transform: `translate(${x} ${y}) scale(${radius / 10})` },
    shape("title", {}, `${name}: ${word}`),
    shape("rect", { x: -9.5, y: -9.5, width: 19, height: 19, rx: round ? 10 : 2.5 }),
    shape("text", { y: -2.2, "font-size": size * 0.92 }, name),
    shape("use", { href: `#i-${sign}`, x: -3, y: 1.8, width: 6, height: 6 }),
  );
}
