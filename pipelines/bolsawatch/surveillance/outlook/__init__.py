"""What the test is likely to find, worked out from what is known when the offer is due."""
