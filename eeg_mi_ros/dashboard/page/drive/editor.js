// An attendant names a place: by pointing at the map, or by taking the chair's own pose.

import { byId, capital, element, enable, icon, onPress, rebuild, say, setText, show } from "../shared/dom.js";
import { send } from "../shared/link.js";
import { centreOn, pointAt, setPin } from "./map.js";

// A drag must be this many pixels long before it sets the heading.
const LEAST_DRAG = 14;
const TURN = Math.PI / 4;
const nameField = byId("place-name");

let open = false;
let pin = null;
let chairPose = null;
let dragStart = null;
let edits = null;
// What was sent to be saved. It is cleared from the editor once the chooser has accepted it.
let saving = null;
let removing = null;
let byKeyboard = false;
// The places that were removed on this page, the newest last.
let removed = [];
let undoable = null;

export const editing = () => !byId("editor").hidden;
export const typing = () => editing() && document.activeElement === nameField;

/** While it is not `allowed` the editor is put away, and keeps what was entered. */
export function drawEditor(menu, map, { allowed }) {
  show(byId("editor"), open && allowed);
  byId("drive").classList.toggle("editing", editing());
  show(byId("edit-places"), allowed);
  if (saving && menu && menu.edits !== edits) clearSaved();
  setPin(editing() ? pin : null);
  if (!menu) return;
  edits = menu.edits;
  chairPose = map.age !== null && map.age <= 1 ? map.pose : null;
  enable(byId("take-pose"), chairPose);
  enable(byId("turn-pin"), pin);
  enable(byId("save-place"), pin && name());
  const help = pin
    ? "The chair will stop at the mark, facing as it does."
    : "Press on the map where the chair should stop, and drag the way it should face.";
  setText(byId("editor-help"), help);
  say(byId("editor-notice"), capital(menu.notice));
  const places = menu.places.filter(({ pose }) => pose);
  const names = places.map((place) => place.name);
  const gone = removed.findLast((place) => !names.includes(place.name));
  say(byId("undo"), gone && `Undo: bring back ${gone.name}`);
  undoable = gone;
  setText(byId("save-place"), names.map(folded).includes(folded(name())) ? "Move it here" : "Save");
  rebuild(byId("place-list"), [places.map(({ name, pose }) => [name, pose]), removing], () => places.map(placeItem));
}

// Only control characters and spaces are cleaned up: invisible marks such as joiners belong to a
// name.
const name = () => nameField.value.replace(/[\p{Cc}\p{Cs}\p{Z}]+/gu, " ").trim();

// The chooser treats names that differ only in case or Unicode form as the same.
const folded = (text) => text.normalize("NFKC").toUpperCase();

/** A place's Remove button. It needs a second press to confirm, and a double click counts as one. */
function placeItem({ name: place, pose }) {
  const sure = place === removing;
  const label = sure ? `Remove ${place}?` : place;
  const attributes = { type: "button", class: sure ? "small danger" : "small", "aria-label": `Remove ${place}` };
  const button = element("button", attributes, element("span", {}, label), icon("invalid"));
  onPress(button, ({ detail }) => {
    if (detail > 1) return;
    if (sure) {
      send("remove_place", { place });
      removed = [...removed.filter((other) => other.name !== place), { name: place, pose }];
    }
    [removing, saving, byKeyboard] = [sure ? null : place, null, detail === 0];
  });
  if (sure && byKeyboard) queueMicrotask(() => button.focus());
  return element("li", {}, button);
}

function save() {
  if (!pin || !name()) return;
  const [x, y, yaw] = pin.map((value) => Number(value.toFixed(3)));
  send("save_place", { name: name(), x, y, yaw });
  [saving, removing] = [{ pin, name: name() }, null];
}

/** The answer may be slow, so keep a mark or a name that has been entered since. */
function clearSaved() {
  if (pin === saving.pin) pin = null;
  if (name() === saving.name) nameField.value = "";
  saving = null;
}

onPress(byId("edit-places"), ({ detail }) => {
  open = true;
  show(byId("editor"), true);
  if (detail === 0) byId("take-pose").focus();
});
onPress(byId("close-editor"), () => ([open, pin, removing] = [false, null, null]));
onPress(byId("take-pose"), () => {
  pin = [...chairPose];
  centreOn(pin);
  nameField.focus();
});
onPress(byId("turn-pin"), () => (pin[2] = Math.atan2(Math.sin(pin[2] + TURN), Math.cos(pin[2] + TURN))));
onPress(byId("save-place"), save);
onPress(byId("undo"), ({ detail }) => {
  const [x, y, yaw] = undoable.pose;
  if (detail <= 1) send("save_place", { name: undoable.name, x, y, yaw });
  saving = null;
});
nameField.addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && !event.defaultPrevented && save());

const canvas = byId("map");
canvas.addEventListener("pointerdown", (event) => {
  if (!editing()) return;
  canvas.setPointerCapture(event.pointerId);
  dragStart = event;
  pin = [...pointAt(event), pin?.[2] ?? 0];
});
canvas.addEventListener("pointermove", (event) => {
  if (!dragStart || !pin) return;
  const [east, north] = [event.clientX - dragStart.clientX, dragStart.clientY - event.clientY];
  if (Math.hypot(east, north) >= LEAST_DRAG) pin[2] = Math.atan2(north, east);
});
canvas.addEventListener("lostpointercapture", () => {
  dragStart = null;
  if (pin) centreOn(pin);
});
