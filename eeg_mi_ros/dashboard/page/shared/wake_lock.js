// A tablet that dimmed its screen would hide the page. Browsers offer this on localhost and https.

let wakeLock = null;

export async function stayAwake() {
  if (wakeLock && !wakeLock.released) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
}
