"""Settings, the root routes, the servers, the scheduler, health and backup."""
