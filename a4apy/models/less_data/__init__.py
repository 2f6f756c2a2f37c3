"""What the models for stocks with less data share. Each is a regression of log indices on a few equations."""
