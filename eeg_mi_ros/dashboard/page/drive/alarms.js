// A call for help, or a chair that has disarmed itself, sounds until the attendant answers.

import { byId, element, onPress, rebuild, show } from "../shared/dom.js";
import { send } from "../shared/link.js";
import { canPlay, play } from "../shared/sounds.js";

const PERIOD_MS = 2000;
const CONNECTION_LOST = "The connection was lost while the chair was on its way.";

// The page keeps its own list, so that a server which is started again does not silence it.
let sounding = [];
let answers = null;
let onTheWay = false;
let soundedAt = -Infinity;

export const isSounding = () => sounding.length > 0;

export function drawAlarms({ alarms, menu }) {
  show(byId("sound-off"), alarms && menu && !canPlay());
  if (!alarms) return;
  if (answers !== null && alarms.answers > answers) sounding = [];
  answers = alarms.answers;
  onTheWay = menu?.state === "travelling";
  sounding = sounding.filter((words) => words !== CONNECTION_LOST || !onTheWay);
  sound(alarms.sounding);
}

export function drawAlarmsOffline() {
  sound(onTheWay ? [CONNECTION_LOST] : []);
  onTheWay = false;
}

function sound(more) {
  sounding = [...new Set([...sounding, ...more])];
  show(byId("alarms"), isSounding());
  rebuild(byId("alarm-list"), sounding, () => sounding.map((words) => element("li", {}, words)));
  if (!isSounding() || performance.now() - soundedAt < PERIOD_MS) return;
  if (play("alarm") !== null) soundedAt = performance.now();
}

onPress(byId("answer"), () => {
  if (send("answer") === null) sounding = [];
});
