"""The study's page: one HTML file that shows the results, and saves a review of the picks."""
