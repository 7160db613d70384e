"""Other people's decoders: scikit-learn estimators and ONNX networks."""
