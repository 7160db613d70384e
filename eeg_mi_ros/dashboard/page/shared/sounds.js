// Audio cues, for use with closed eyes. They differ in pitch and rhythm, so one speaker or one ear
// is enough.

// Each note is [hertz, start in seconds]; `pan` is -1 for the left ear and 1 for the right.
const SOUNDS = {
  ready: { pan: 0, notes: [[440, 0], [440, 0.25], [440, 0.5]] },
  wait: { pan: 0, notes: [[440, 0]], length: 0.05 },
  left: { pan: -0.8, notes: [[262, 0]], length: 0.4 },
  right: { pan: 0.8, notes: [[784, 0]], length: 0.4 },
  hands: { pan: 0, notes: [[523, 0], [784, 0.2]] },
  feet: { pan: 0, notes: [[392, 0], [262, 0.2]] },
  clench: { pan: 0, notes: [[988, 0], [988, 0.12], [988, 0.24]], length: 0.06 },
  command: { pan: 0, notes: [[1319, 0]], length: 0.08 },
  alarm: { pan: 0, notes: [[880, 0], [660, 0.3], [880, 0.6], [660, 0.9]], length: 0.25 },
  over: { pan: 0, notes: [[784, 0], [659, 0.2], [523, 0.4], [392, 0.6]] },
};
export const DESCRIPTIONS = {
  wait: "a click",
  left: "a low tone",
  right: "a high tone",
  hands: "two rising tones",
  feet: "two falling tones",
  clench: "three quick high tones",
};

let context = null;

/** Enable sound. Browsers allow that only during a user's gesture, so call this from one. */
export function unlock() {
  context ??= new AudioContext();
  return context.resume();
}

export const canPlay = () => context?.state === "running";

/** Start a sound. Return the milliseconds until it is heard, or null if it cannot be played. */
export function play(name) {
  if (!canPlay()) return null;
  const { pan, notes, length = 0.15 } = SOUNDS[name];
  const ear = new StereoPannerNode(context, { pan });
  ear.connect(context.destination);
  for (const [frequency, offset] of notes) {
    const start = context.currentTime + offset;
    const tone = new OscillatorNode(context, { frequency, type: "triangle" });
    const volume = new GainNode(context, { gain: 0 });
    volume.gain.setValueAtTime(0, start);
    volume.gain.linearRampToValueAtTime(0.4, start + 0.01);
    volume.gain.setTargetAtTime(0, start + length, 0.02);
    tone.connect(volume).connect(ear);
    tone.start(start);
    tone.stop(start + length + 0.15);
  }
  return Math.round(1000 * (context.baseLatency + (context.outputLatency ?? 0)));
}
