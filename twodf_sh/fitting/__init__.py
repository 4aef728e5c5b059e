"""All that uses the likelihood: posteriors, band powers, goodness of fit, and what both samplers share."""
