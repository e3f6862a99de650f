"""Making bundles: training, calibration and background."""
