# docs/how-it-works/riemann.md says what each part brings.
window: 2.5
skip: 0.0
preprocess:
  - elliptic_bandpass: {low: 7.7, high: 33.5}
features:
  - cross_spectrum
classifier: two_stage
evidence:
  smoothing: {seconds: 0.7}
