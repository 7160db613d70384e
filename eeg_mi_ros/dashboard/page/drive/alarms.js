// The attendant's alarms: a call for help or a stranded chair sounds until it is answered.

import { byId, element, onPress, rebuild, show } from "../shared/dom.js";
import { frameAge, send } from "../shared/link.js";
import { canPlay, play } from "../shared/sounds.js";

const PERIOD_MS = 2000;
// An outage shorter than this needs no alarm while the chair stands: the server keeps any call.
const LOST_MS = 5000;
const CONNECTION_LOST = "The connection is lost, so this page cannot hear the rider or stop the chair.";

// The page keeps its own list, so that a server which is started again does not silence it.
let sounding = [];
let answers = null;
let raised = 0;
let watching = false;
let onTheWay = false;
let toldAt = Infinity;
let soundedAt = -Infinity;

export const isSounding = () => sounding.length > 0;

export function drawAlarms({ alarms, menu, number }) {
  show(byId("sound-off"), alarms && menu && !canPlay());
  if (!alarms) return;
  // Send `can_sound` once on each connection. Frame numbers start again from 1 on a new one.
  if (number <= toldAt) toldAt = Infinity;
  if (canPlay() && toldAt === Infinity && send("can_sound") !== null) toldAt = number;
  if (answers !== null && alarms.answers > answers) sounding = [];
  [answers, raised, onTheWay] = [alarms.answers, alarms.raised, menu?.state === "travelling"];
  watching = onTheWay || Boolean(menu?.places.some(({ pose }) => !pose)); // An action may be a call.
  sounding = sounding.filter((words) => words !== CONNECTION_LOST);
  sound(alarms.sounding);
}

export function drawAlarmsOffline() {
  const due = watching && frameAge() > (onTheWay ? 0 : LOST_MS);
  if (due) watching = false;
  sound(due ? [CONNECTION_LOST] : []);
}

function sound(more) {
  sounding = [...new Set([...sounding, ...more])];
  show(byId("alarms"), isSounding());
  rebuild(byId("alarm-list"), sounding, () => sounding.map((words) => element("li", {}, words)));
  if (!isSounding() || performance.now() - soundedAt < PERIOD_MS) return;
  if (play("alarm") !== null) soundedAt = performance.now();
}

onPress(byId("answer"), () => {
  send("answer", { raised });
  // With no connection, nobody else will clear them. The server raises again what it still has.
  if (document.body.classList.contains("offline")) sounding = [];
});
