# Hari Krishna 2018. docs/reference/decoders.md has the choices made where it is silent.
window: 3.0
skip: 0.0
train_step: 0.5
preprocess:
  - bandpass: {low: 8, high: 30}
  - moving_average
features:
  - cross_correlation
classifier:
  subspace_ensemble: {class_blocks: true}
