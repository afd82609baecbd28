"""What one cell holds, judged with no knowledge of its file or its column."""
