"""The studies' reports, and MLflow."""
