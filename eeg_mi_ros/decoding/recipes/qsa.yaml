# Batres-Mendoza 2016. docs/reference/decoders.md has the choices made where it is silent.
channels: [FC5, FC6, P7, P8]
window: 2.0
features:
  - quaternion:
      dt: 4
      statistics: [mean, variance, contrast, homogeneity, cluster_shade, cluster_prominence]
classifier: tree
