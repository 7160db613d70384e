// The menu's state in words, for both screens.

import { capital } from "./dom.js";
import { isFresh } from "./stops.js";

/** Return an icon's name, a title and a detail. `state` is the menu's, "asleep" or "unknown". */
export function describe(state, { chosen, reason, acts, obstacle, places }, bridge) {
  const words = (sign, title, detail = "") => ({ sign, title, detail: capital(detail) });
  if (state === "unknown") return words("unknown", "The chooser is silent");
  if (state === "asleep") return words("holding", "The menu has been put away", reason);
  if (state === "choosing") return words("place", "The rider is choosing", reason);
  if (state === "announced") {
    return acts || obstacle ? words("ready", `${chosen} was chosen`, acts ? "" : obstacle) : words("ready", `Going to ${chosen}`);
  }
  if (state === "travelling") {
    const held = isFresh(bridge) && bridge.state !== "armed";
    if (held) return words("holding", `Halted on the way to ${chosen}`, bridge.reason);
    return words("armed", `Going to ${chosen}`);
  }
  if (state === "arrived") return acts ? words("ok", reason) : words("ok", `Arrived at ${chosen}`);
  if (state === "failed" && acts) return words("warning", `${chosen} did not work`, reason);
  if (state === "failed") return words("warning", chosen ? `Did not reach ${chosen}` : "No choice was made", reason);
  return words("place", places.every(({ pose }) => pose) ? "Where to?" : "What would you like?", reason);
}
