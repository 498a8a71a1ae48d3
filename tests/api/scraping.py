from prometheus_client.parser import text_string_to_metric_families


def samples(text):
    return [it for family in text_string_to_metric_families(text) for it in family.samples]


def sample(operator, name, **labels):
    """The value of the series with this name and these labels, or None."""
    found = samples(operator.http.get("/metrics").text)
    return next((it.value for it in found if it.name == name and it.labels == labels), None)
