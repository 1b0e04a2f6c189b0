"""Source pools, static food-web models and small named webs."""
