"""How good a model is, against baselines and against the paper's variants."""
