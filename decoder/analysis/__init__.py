"""What a decode finds: the report, its events, signal quality, metrics and scope data."""
