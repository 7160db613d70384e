// The attendant's view of a choice and a journey, and "go there".

import {
  byId, capital, element, enable, markStale, onPress, rebuild, say, setAttributes, setIcon, setText, show,
} from "../shared/dom.js";
import { send } from "../shared/link.js";
import { drawMenu, helpFor, isOpen } from "../shared/menu.js";
import { describe } from "../shared/outcome.js";
import { play } from "../shared/sounds.js";
import { LIFETIME, cancelChoice, isFresh } from "../shared/stops.js";
import { drawEditor, editing } from "./editor.js";

const SOUNDS = { announced: "ready", arrived: "command", failed: "over" };
const CANCELS = { choosing: "Close the menu", announced: "Cancel", travelling: "Cancel the journey", unknown: "Cancel the journey" };
const FIRST = { disarmed: "Press Arm first.", stopped: "Press Reset, and then Arm." };
const FEWEST_PLACES = 2;

let before = null;

/** Return whether the tiles or the announcement take the place of the other panels. */
export function drawPlaces({ menu, keys, map, bridge, rider_screen: riderScreen }) {
  const stale = menu && markStale(byId("places-card"), menu.age, LIFETIME, "word from the chooser");
  // Prompts that nobody scores any more must not be followed.
  const state = menu && !stale ? menu.state : "unknown";
  drawEditor(menu, map, { allowed: Boolean(menu) && !stale && state !== "travelling" });
  // This page shows the tiles only for a rider who has no screen of their own.
  const open = isOpen(state) && !riderScreen && !editing();
  byId("drive").classList.toggle("choosing", open);
  show(byId("menu"), open);
  show(byId("places-card"), menu && !editing());
  if (!menu) return false;

  if (open) {
    setText(byId("menu-help"), helpFor(menu));
    say(byId("menu-reason"), capital(menu.notice || (state === "choosing" ? menu.reason : menu.acts ? "" : menu.obstacle)));
    setText(byId("menu-cancel"), menu.asleep ? "Open the menu" : "Cancel");
    byId("menu-cancel").dataset.opens = menu.asleep;
    drawMenu(byId("menu"), menu, keys);
  }
  drawJourney(menu.asleep && !stale ? "asleep" : state, menu, bridge);
  drawGoThere(state, menu);
  setText(byId("rider-link"), riderScreen ? "The rider's screen is open" : "Open the rider's screen");
  if (state !== before && before !== null && SOUNDS[state] && !riderScreen) play(SOUNDS[state]);
  before = state;
  return open;
}

function drawJourney(state, menu, bridge) {
  const places = menu.places.filter(({ pose }) => pose).length;
  const few = places < FEWEST_PLACES && places === menu.places.length;
  const first = places && isFresh(bridge) && FIRST[bridge.state];
  let invitation = first || "The rider's switch or clench opens the menu.";
  if (few) invitation = `A choice needs ${FEWEST_PLACES} places. Name them first.`;
  const { sign, title, detail } = describe(state, menu, bridge);
  const advises = state === "closed" || (!menu.acts && (state === "arrived" || (state === "failed" && first)));
  setAttributes(byId("places-card"), { "data-state": state });
  setIcon(byId("journey-icon"), sign);
  setText(byId("journey-title"), title);
  setText(byId("journey-detail"), capital(`${detail} ${advises ? invitation : ""}`.trim()));
  say(byId("places-notice"), capital(menu.notice));
  const action = byId("journey-action");
  action.dataset.opens = !CANCELS[state];
  setText(action, CANCELS[state] ?? (places === menu.places.length ? "Choose a place" : "Open the menu"));
  enable(action, !few || CANCELS[state]);
}

function drawGoThere(state, menu) {
  const names = menu.places.filter(({ pose }) => pose).map(({ name }) => name);
  const list = byId("go-place");
  const option = (name) => element("option", { value: name }, name);
  rebuild(list, names, () => [element("option", { value: "" }, "Pick a place…"), ...names.map(option)]);
  show(byId("go-row"), names.length);
  enable(byId("go-there"), list.value && !["announced", "travelling", "unknown"].includes(state));
}

for (const button of [byId("journey-action"), byId("menu-cancel")]) {
  onPress(button, () => (button.dataset.opens === "true" ? send("open_menu") : cancelChoice()));
}
onPress(byId("go-there"), () => {
  send("go_there", { place: byId("go-place").value });
  byId("go-place").value = "";
  byId("go-place").blur();
});
// A list that kept the focus would swallow the rider's switch. The keyboard needs it to keep it.
byId("go-place").addEventListener("change", ({ target }) => target.matches(":hover") && target.blur());
byId("rider-link").search = location.search; // It may hold the token.
