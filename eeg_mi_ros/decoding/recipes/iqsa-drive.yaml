# After Batres-Mendoza 2017. docs/reference/decoders.md says where it departs from that paper.
window: 2.5
skip: 0.0
preprocess:
  - elliptic_bandpass: {low: 7.7, high: 33.5}
  - delayed_copy
features:
  - spatial_quaternion
classifier:
  boosted_lda: {members: 50, subspace: 24, shrinkage: 0.9}
evidence:
  smoothing: {seconds: 0.7}
