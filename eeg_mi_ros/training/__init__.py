"""Training a model: trials, cross-validation, fitting and the command threshold."""
