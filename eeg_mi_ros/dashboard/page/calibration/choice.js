// The last step: a choice among four places, for practice.

import { byId, capital, enable, icon, onPress, rebuild, say, setAttributes, setText, show } from "../shared/dom.js";
import { send } from "../shared/link.js";
import { HELP, drawMenu, isOpen } from "../shared/menu.js";

let open = false;

export function drawChoice({ model, flowing }, { menu, keys, choice }) {
  const before = open;
  open = isOpen(menu.state);
  document.body.classList.toggle("cueing", open);
  show(byId("practice-menu"), open);
  show(byId("choice-plan"), !open);
  if (open !== before) byId(open ? "choice-cancel" : "choice-start").focus();
  if (open) {
    const tap = keys && menu.state === "choosing" ? " The synthetic user follows the tile that you tap." : "";
    setText(byId("choice-help"), HELP[menu.state] + tap);
    say(byId("choice-reason"), menu.state === "choosing" && menu.reason);
    drawMenu(byId("practice-menu"), menu, keys);
    return;
  }
  say(byId("choice-forecast"), model.choosing);
  const title = choice ? `You chose ${menu.chosen} in ${choice.seconds} s` : "Your last choice";
  setAttributes(byId("choice-result"), { "data-good": Boolean(choice), "data-shown": Boolean(choice || menu.reason) });
  rebuild(byId("choice-title"), title, () => (choice ? [icon("ok"), title] : [title]));
  const saved = choice?.path ? ` They are saved in ${choice.path}, as trials marked as inferred.` : "";
  const outcome = choice ? `It took ${choice.rounds} rounds.${saved}` : capital(menu.reason);
  setText(byId("choice-outcome"), outcome || "There has been none yet.");
  setText(byId("choice-start"), menu.reason ? "Choose again" : "Open the menu");
  enable(byId("choice-start"), flowing);
}

onPress(byId("choice-start"), () => send("open_menu"));
onPress(byId("choice-cancel"), () => send("cancel_choice"));
onPress(byId("choice-finish"), () => send("finish"));
window.addEventListener("keydown", (event) => {
  if (byId("choose").hidden || !open || event.ctrlKey || event.metaKey) return;
  if (event.repeat && event.key === "Enter") event.preventDefault();
  if (event.key === "Escape") send("cancel_choice");
  else if (event.key.toLowerCase() === "c" && !event.repeat) send("clench");
});
