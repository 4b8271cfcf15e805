"""Life tables as their producers publish them, read into one `LifeTable`."""
