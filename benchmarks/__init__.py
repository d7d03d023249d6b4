"""Times Qolect beside plain baselines, in one run. See docs/speed.md."""
