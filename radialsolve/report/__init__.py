"""What a run shows and stores: progress, the summary, the log and the plot.

Only ``live`` imports rich, and only ``plot`` imports matplotlib.
"""
