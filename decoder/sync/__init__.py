"""The sync separator, the line flywheel and field sync: where each line, field and frame begins."""
