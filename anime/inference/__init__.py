"""What runs add up to: comparisons, recovery, and findings in words."""
