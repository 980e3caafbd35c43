"""Drawing only: whatever a figure shows is computed elsewhere."""
