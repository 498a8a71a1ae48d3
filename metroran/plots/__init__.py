"""Pictures of plans and results, drawn with matplotlib and no screen."""
