"""What is written: each container, codec and side file."""
