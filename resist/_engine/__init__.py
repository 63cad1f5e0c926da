"""What every question is answered by: the prepared graph, its routes, and the estimator."""
