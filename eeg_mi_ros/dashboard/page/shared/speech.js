// Announcements, in one of the device's own voices. A voice of a cloud service would send the
// names of the rider's places elsewhere, so none is used.

/** Say `text`, and cut short whatever is being said. */
export function speak(text) {
  const all = window.speechSynthesis?.getVoices();
  if (!all) return;
  const local = all.filter((voice) => voice.localService);
  if (all.length && !local.length) return;
  const utterance = new SpeechSynthesisUtterance(text);
  const english = local.filter(({ lang }) => lang.startsWith(document.documentElement.lang));
  utterance.voice = local.find((voice) => voice.default) ?? english[0] ?? local[0] ?? null;
  speechSynthesis.cancel();
  speechSynthesis.speak(utterance);
}
