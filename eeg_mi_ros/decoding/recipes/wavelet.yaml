# Bou Assi 2017. docs/reference/decoders.md has the choices made where it is silent.
window: 2.0
preprocess:
  - fir_bandpass: {low: 1, high: 30}
  - common_average
  - kmeans_ica
features:
  - band_power
  - wavelet_power
  - wavelet_coherence
  - wavelet_phase_locking
selection:
  - t_test
classifier: lda
