"""Speed, as ratios to baselines measured in the same run. All data here is made up."""
