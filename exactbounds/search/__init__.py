"""The scheduler, the strategies, and the plans of `prove`, `minimum` and `relax`."""
