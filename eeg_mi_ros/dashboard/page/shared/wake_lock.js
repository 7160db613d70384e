// Keeps the screen on, since a tablet that sleeps hides the page. Browsers offer this wake lock
// only on localhost and https.

let wakeLock = null;

export async function stayAwake() {
  if (wakeLock && !wakeLock.released) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
}
