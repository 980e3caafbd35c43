"""From spectra to correlations, and their stack over events."""
