# Rivas-Posada. docs/reference/decoders.md has the choices made where it is silent.
channels: [C3, Cz, C4]
window: 2.0
skip: 1.0
features:
  - ica_moments
classifier: kmeans
