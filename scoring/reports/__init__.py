"""What a study's scores add up to: the figures behind the report, the trends and the QALYs."""
