"""From stacks to numbers: picks, bootstrap, illumination, residuals."""
