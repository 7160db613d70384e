// Whether a switch that sends Enter reaches one of our pages in this browser. Both take it.

const FRESH_MS = 1000;
const channel = new BroadcastChannel("focus");

let focusedAt = performance.now();
channel.onmessage = () => (focusedAt = performance.now());

/** Call it with each frame, since that also tells the other pages. */
export function switchReachesUs() {
  if (document.hasFocus()) {
    focusedAt = performance.now();
    channel.postMessage(null);
  }
  return performance.now() - focusedAt < FRESH_MS;
}
