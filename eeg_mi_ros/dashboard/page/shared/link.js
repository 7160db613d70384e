// The connection to the server. Each frame is answered once it has been drawn, and that answer is
// the heartbeat of an armed chair: a page that hangs, or fails to draw, lets the chair disarm.

const SILENCE_MS = 1000;
const GIVE_UP_MS = 5000;
// An unconfirmed stop is repeated this often. Meanwhile a silent connection is replaced sooner.
const REPEAT_MS = 1000;
const HURRIED_GIVE_UP_MS = 2000;
// A healthy link confirms a stop sooner than this, so nothing need be said until then.
const OVERDUE_MS = 500;

let socket = null;
let seen = 0;
let sent = 0;
let heardAt = performance.now();
let openedAt = -Infinity;
// The unconfirmed stops, by command: when each was first and last sent, its number, and `isDone`.
const owed = new Map();

/** Send a command, or drop it while there is no connection. Return its number, or else null. */
export function send(command, fields = {}) {
  if (socket?.readyState !== WebSocket.OPEN) return null;
  socket.send(JSON.stringify({ do: command, seen, ...fields }));
  return command === "alive" ? null : ++sent;
}

/** Send a stop. Then repeat the command `again` until the server has it and `isDone(frame)` holds. */
export function insist(command, isDone = () => true, again = command) {
  const now = performance.now();
  const since = owed.get(again)?.since ?? now;
  owed.set(again, { since, sentAt: now, number: send(command), isDone });
}

/** Whether a stop has gone unconfirmed for long enough to tell the user. */
export const stopOverdue = () => [...owed.values()].some(({ since }) => performance.now() - since > OVERDUE_MS);

/** Milliseconds since the newest frame came. */
export const frameAge = () => performance.now() - heardAt;

function repeatStops(evenIfRecent) {
  for (const [command, stop] of owed) {
    if (!evenIfRecent && performance.now() - stop.sentAt < REPEAT_MS) continue;
    const number = send(command);
    stop.number ??= number;
    stop.sentAt = performance.now();
  }
}

function confirmStops(frame) {
  for (const [command, { number, isDone }] of owed) {
    // A screen with no chair has nothing left to stop.
    if (number !== null && frame.taken >= number && (!frame.bridge || isDone(frame))) owed.delete(command);
  }
}

/**
 * Call `onFrame` with each frame, and `onSilence` again and again while none come, with the
 * server's reason if it gave one. Each connection begins with the command `greeting`, if given.
 */
export function connect(onFrame, onSilence, greeting = null) {
  let refusal = "";
  let openedInSight = false;
  let soundsAlarms = false;

  function open() {
    const address = new URL(`socket${location.search}`, location.href);
    address.protocol = address.protocol.replace("http", "ws");
    socket = new WebSocket(address);
    [seen, sent, openedAt, openedInSight] = [0, 0, performance.now(), !document.hidden];
    socket.onopen = () => {
      if (greeting) send(greeting);
      repeatStops(true);
    };
    socket.onmessage = (event) => {
      const frame = JSON.parse(event.data);
      [heardAt, seen, refusal, soundsAlarms] = [performance.now(), frame.number, "", Boolean(frame.alarms)];
      openedInSight ||= !document.hidden;
      confirmStops(frame);
      onFrame(frame);
      send("alive");
    };
    socket.onclose = ({ reason }) => {
      refusal = reason;
      close();
    };
  }

  function close() {
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
    for (const stop of owed.values()) stop.number = null;
    onSilence(refusal);
  }

  function watch() {
    const sinceOpening = performance.now() - openedAt;
    if (frameAge() > SILENCE_MS) onSilence(refusal);
    // Nobody can press Stop on a page that is out of sight, so it counts as closed. It may connect
    // anew, as a page that has armed nothing, to sound alarms or to deliver a stop.
    const wentOutOfSight = document.hidden && openedInSight;
    const wanted = !document.hidden || soundsAlarms || owed.size > 0;
    // A network that has vanished never closes the socket.
    const dead = Math.min(frameAge(), sinceOpening) > (owed.size ? HURRIED_GIVE_UP_MS : GIVE_UP_MS);
    if (socket && (wentOutOfSight || dead || !wanted)) close();
    if (!socket && wanted && sinceOpening > SILENCE_MS) open();
    repeatStops(false);
  }

  document.addEventListener("visibilitychange", watch);
  setInterval(watch, 250);
  watch();
}
