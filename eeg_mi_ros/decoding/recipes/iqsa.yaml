# Batres-Mendoza 2017. docs/reference/decoders.md has the choices made where it is silent.
channels: [F3, F4, FC5, FC6]
window: 0.5
features:
  - quaternion: {dt: 4}
classifier: boosted_trees
