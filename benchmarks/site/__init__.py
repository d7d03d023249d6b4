"""What runs inside Django: the baselines’ views, and tasks that prepare a study."""
