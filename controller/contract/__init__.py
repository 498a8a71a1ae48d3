"""The JSON that outside programs exchange with metroran, as pydantic models."""
