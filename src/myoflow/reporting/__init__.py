"""Tables, figures, HTML and MLflow."""
