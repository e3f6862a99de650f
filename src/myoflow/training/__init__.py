"""Windows to fitted models: one loop, and the execution of folds."""
