# After Hari Krishna 2018. docs/reference/decoders.md says where it departs from that paper.
window: 2.5
skip: 0.0
preprocess:
  - elliptic_bandpass: {low: 7.7, high: 33.5}
features:
  - channel_correlation
classifier:
  subspace_lda: {members: 15, subspace: 200, shrinkage: 0.9}
evidence:
  smoothing: {seconds: 0.7}
