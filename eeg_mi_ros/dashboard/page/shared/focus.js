// Whether one of our pages in this browser has the keyboard focus. The rider's switch sends Enter,
// which both the rider's and the attendant's page accept.

const FRESH_MS = 1000;
const channel = new BroadcastChannel("focus");

let focusedAt = performance.now();
let switchIsKey = false;
channel.onmessage = ({ data }) => {
  focusedAt = performance.now();
  switchIsKey ||= data.switchIsKey;
};

/** Note that Enter was used as the switch, for all our pages in this browser. */
export function noteKeySwitch() {
  switchIsKey = true;
  channel.postMessage({ switchIsKey });
}

export const usesKeySwitch = () => switchIsKey;

/** Call this with each frame, since it also tells the other pages when this one has the focus. */
export function switchReachesUs() {
  if (document.hasFocus()) {
    focusedAt = performance.now();
    channel.postMessage({ switchIsKey });
  }
  return performance.now() - focusedAt < FRESH_MS;
}
