"""The one place that takes data out of MNE objects and puts it back."""
