"""From the reports that have arrived over time to the snapshot that is planned."""
